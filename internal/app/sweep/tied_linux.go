package sweep

import (
	"os/exec"
	"runtime"
	"syscall"
)

// runTied runs cmd so that it dies with this process, even on kill -9.
func runTied(cmd *exec.Cmd) error {
	runtime.LockOSThread() // the tie is to the thread that starts it
	defer runtime.UnlockOSThread()
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	return cmd.Run()
}
