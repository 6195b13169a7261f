package localdb

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"runtime"
	"strconv"
	"syscall"
)

// runUnprivileged adds each flag with its path to cmd. PostgreSQL refuses to
// run as root, so for root it also picks another user and hands the paths over.
// Call release once cmd has started.
func runUnprivileged(cmd *exec.Cmd, paths map[string]string) (release func(), err error) {
	release = func() {
		for _, file := range cmd.ExtraFiles {
			_ = file.Close() // Opened for reading only.
		}
	}
	if os.Geteuid() != 0 {
		for flag, path := range paths {
			cmd.Args = append(cmd.Args, flag, path)
		}
		return release, nil
	}

	uid, gid, err := serverUser()
	if err != nil {
		return nil, err
	}
	cmd.Dir = "/"
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}} //nolint:gosec // ids fit
	for flag, path := range paths {
		err := filepath.WalkDir(path, func(name string, _ fs.DirEntry, err error) error {
			return errors.Join(err, os.Lchown(name, uid, gid)) //nolint:gosec // only the server writes here
		})
		if err != nil {
			release()
			return nil, err
		}
		if runtime.GOOS == "linux" {
			// That user may not be able to walk to the path, under /root for
			// example. An open descriptor gets it there with no folder opened up.
			file, err := os.Open(path)
			if err != nil {
				release()
				return nil, err
			}
			cmd.ExtraFiles = append(cmd.ExtraFiles, file)
			path = fmt.Sprintf("/proc/self/fd/%d", 2+len(cmd.ExtraFiles))
		}
		cmd.Args = append(cmd.Args, flag, path)
	}
	return release, nil
}

func serverUser() (uid, gid int, err error) {
	account, err := user.Lookup("postgres")
	if err != nil {
		if account, err = user.Lookup("nobody"); err != nil {
			return 0, 0, errors.New("PostgreSQL cannot run as root, and there is no user postgres or nobody to run it as")
		}
	}
	uid, uidErr := strconv.Atoi(account.Uid)
	gid, gidErr := strconv.Atoi(account.Gid)
	return uid, gid, errors.Join(uidErr, gidErr)
}
