//go:build !linux

package localdb

import "syscall"

// dieWithParent is possible only on Linux. Elsewhere the next start stops a
// PostgreSQL that was left behind.
func dieWithParent(*syscall.SysProcAttr) {}
