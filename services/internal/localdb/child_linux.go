package localdb

import "syscall"

// dieWithParent asks for SIGINT, on which both servers shut down cleanly.
func dieWithParent(attr *syscall.SysProcAttr) { attr.Pdeathsig = syscall.SIGINT }
