//go:build !linux

package sweep

import "os/exec"

// runTied runs cmd. Should this process be killed, cmd runs on, and its results
// are never used.
func runTied(cmd *exec.Cmd) error { return cmd.Run() }
