package dev

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/gofrs/flock"

	"github.com/partywall/partywall/services/internal/daemon"
	"github.com/partywall/partywall/services/internal/token"
)

const (
	envFile   = "env"
	lockFile  = "lock"
	stateFile = "state.json"
)

// published lists the settings in the env file.
var published = []string{
	"PARTYWALL_URL", "AUTH_URL", "TENANCY_URL", "AUDIT_URL",
	"DATABASE_URL", "APP_DATABASE_URL", "STRICT_APP_DATABASE_URL", "JOBS_DATABASE_URL", "ADMIN_DATABASE_URL",
	"AUTH_DATABASE_URL", "TENANCY_DATABASE_URL", "AUDIT_DATABASE_URL",
	"REDIS_URL", "JWT_SECRET", "MAIL_DIR", "PUBLIC_URL",
}

// state lasts between runs, so that tokens stay valid and database URLs stay the same.
type state struct {
	Password     string `json:"password"`
	JWTSecret    string `json:"jwt_secret"`
	PostgresPort int    `json:"postgres_port"`
	RedisPort    int    `json:"redis_port"`
}

// folder is a data folder that this process has to itself.
type folder struct {
	path  string
	lock  *flock.Flock
	state state
}

func openFolder(ctx context.Context, dir string) (*folder, error) {
	path, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	f := &folder{path: path, lock: flock.New(filepath.Join(path, lockFile))}
	if err := os.MkdirAll(f.mailDir(), 0o700); err != nil {
		return nil, err
	}
	// The kernel releases the lock however this process ends.
	// The short wait is for ReadEnv, which holds it for an instant.
	waiting, cancel := context.WithTimeout(ctx, 250*time.Millisecond)
	defer cancel()
	if _, err := f.lock.TryLockContext(waiting, 10*time.Millisecond); errors.Is(err, context.DeadlineExceeded) {
		return nil, fmt.Errorf("another `partywall dev` is using %s; stop it, or choose another folder with --dir", dir)
	} else if err != nil {
		return nil, err
	}
	if err := f.load(); err != nil {
		return nil, errors.Join(err, f.lock.Close())
	}
	f.unpublish()
	return f, nil
}

func (f *folder) load() error {
	path := filepath.Join(f.path, stateFile)
	content, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		if _, err := os.Stat(filepath.Join(f.path, "postgres")); err == nil {
			return fmt.Errorf("%s is missing, and with it the password of the database beside it; restore it or choose another folder", path)
		}
		if _, err := os.Lstat(filepath.Join(f.path, envFile)); err == nil {
			return fmt.Errorf("%s is not Partywall's and would be replaced; choose another folder with --dir", filepath.Join(f.path, envFile))
		}
		f.state = state{Password: rand.Text(), JWTSecret: rand.Text() + rand.Text()}
		return f.save()
	} else if err != nil {
		return err
	}
	if err := json.Unmarshal(content, &f.state); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

func (f *folder) save() error {
	content, err := json.Marshal(f.state) //nolint:gosec // keeping the secrets is the point
	if err != nil {
		return err
	}
	return f.write(stateFile, content)
}

// write replaces a file in one step, so that nobody reads half of it.
func (f *folder) write(name string, content []byte) error {
	path := filepath.Join(f.path, name)
	if err := os.WriteFile(path+".new", content, 0o600); err != nil {
		return err
	}
	return os.Rename(path+".new", path)
}

// keyFile returns the path of a signing key for an asymmetric algorithm, which it makes the first time.
func (f *folder) keyFile(algorithm string) (string, error) {
	name := "jwt-" + algorithm + ".pem"
	path := filepath.Join(f.path, name)
	if _, err := os.Stat(path); err == nil {
		return path, nil
	}
	key, err := token.GenerateKey(algorithm)
	if err != nil {
		return "", err
	}
	return path, f.write(name, key)
}

func (f *folder) mailDir() string { return filepath.Join(f.path, "mail") }

// isForeign is false for the URLs of an earlier run, which a shell may still have.
func (f *folder) isForeign(url string) bool {
	return url != "" && !strings.Contains(url, f.state.Password)
}

// publish writes the env file, whose presence says that everything is ready.
func (f *folder) publish(settings daemon.Settings) error {
	return cmp.Or(f.save(), f.write(envFile, formatEnv(published, settings)))
}

func (f *folder) unpublish() { _ = os.Remove(filepath.Join(f.path, envFile)) } // There may be none.

func (f *folder) close() {
	f.unpublish()
	_ = f.lock.Close() // Exiting releases it too.
}

// ReadEnv returns the settings of the `partywall dev` running in dir. The
// error wraps [fs.ErrNotExist] if there is none.
func ReadEnv(dir string) (daemon.Settings, error) {
	content, err := os.ReadFile(filepath.Join(dir, envFile))
	if err != nil {
		return nil, err
	}
	// A run that was killed leaves its file, but not its lock.
	lock := flock.New(filepath.Join(dir, lockFile), flock.SetFlag(os.O_RDONLY))
	defer lock.Close()
	if free, err := lock.TryRLock(); err != nil {
		return nil, err
	} else if free {
		return nil, fs.ErrNotExist
	}
	return parseEnv(content), nil
}
