//go:build linux && slurm

package main

import (
	"crypto/rand"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/pinhal/pinhal/internal/testenv"
)

const slurmConf = `ClusterName=test
SlurmctldHost=HOST(ADDRESS)
SlurmctldPort=CTLDPORT
SlurmdPort=NODEPORT
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=USER
SlurmdUser=USER
AuthType=auth/munge
AuthInfo=socket=DIR/munge.socket
StateSaveLocation=DIR/state
SlurmdSpoolDir=DIR/spool
SlurmctldPidFile=DIR/slurmctld.pid
SlurmdPidFile=DIR/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
KillWait=2
MaxArraySize=3
NodeName=node NodeAddr=ADDRESS NodeHostname=HOST CPUs=1 State=UNKNOWN
PartitionName=main Nodes=node Default=YES State=UP
PartitionName=other Nodes=node Hidden=YES State=UP
`

// startSlurm starts a cluster of one node with one core, which Slurm's commands
// then reach through SLURM_CONF.
func startSlurm(t *testing.T) {
	t.Setenv("PATH", os.Getenv("PATH")+":/usr/sbin")
	for _, program := range []string{"munged", "slurmctld", "slurmd", "sbatch", "squeue", "scancel", "scontrol", "sinfo"} {
		testenv.Program(t, program)
	}
	for _, pair := range os.Environ() { // those of a real cluster must not apply
		if name, _, _ := strings.Cut(pair, "="); strings.HasPrefix(name, "SLURM_") || strings.HasPrefix(name, "SBATCH_") {
			t.Setenv(name, "")
			must(t, os.Unsetenv(name))
		}
	}
	me, err := user.Current()
	must(t, err)
	dir, err := os.MkdirTemp("", "slurm") // short, for the sockets in it
	must(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	in := func(name string) string { return filepath.Join(dir, name) }

	host, address := loopbackHost(t)
	ports := freePorts(t, address)
	conf := strings.NewReplacer("HOST", host, "ADDRESS", address, "CTLDPORT", ports[0], "NODEPORT", ports[1], "USER", me.Username, "DIR", dir).Replace(slurmConf)
	must(t, os.WriteFile(in("slurm.conf"), []byte(conf), 0o600))
	must(t, os.WriteFile(in("munge.key"), []byte(rand.Text()+rand.Text()), 0o600))
	must(t, os.Mkdir(in("state"), 0o700))
	must(t, os.Mkdir(in("spool"), 0o700))
	t.Setenv("SLURM_CONF", in("slurm.conf"))

	startDaemon(t, dir, "munged", "--foreground", "--force", "--socket="+in("munge.socket"), "--key-file="+in("munge.key"),
		"--pid-file="+in("munged.pid"), "--seed-file="+in("munged.seed"))
	waitFor(t, "munged", func() bool { return exists(in("munge.socket")) })
	startDaemon(t, dir, "slurmctld", "-D")
	startDaemon(t, dir, "slurmd", "-D", "-N", "node")
	waitFor(t, "an idle node", func() bool {
		state, _ := exec.Command("sinfo", "--noheader", "--format=%t").Output()
		return strings.TrimSpace(string(state)) == "idle"
	})
	checkLoopback(t, ports)
	t.Cleanup(func() { // a job's processes would outlive the daemons
		_ = exec.Command("scancel", "--user="+me.Username).Run()
		waitFor(t, "an empty queue", func() bool { return len(queue(t, "%i")) == 0 })
	})
}

// loopbackHost returns the machine's name, and the address of that name, at which
// Slurm will listen.
func loopbackHost(t *testing.T) (name, address string) {
	host, err := os.Hostname()
	must(t, err)
	addresses, err := net.DefaultResolver.LookupIP(t.Context(), "ip4", host)
	if err != nil || slices.ContainsFunc(addresses, func(ip net.IP) bool { return !ip.IsLoopback() || !ip.Equal(addresses[0]) }) {
		testenv.Missing(t, "a line in /etc/hosts that gives "+host+" one loopback address and no other")
	}
	name, _, _ = strings.Cut(host, ".")
	return name, addresses[0].String()
}

// checkLoopback binds each port on another address, which fails if a daemon holds
// it on all of them.
func checkLoopback(t *testing.T, ports [2]string) {
	for _, port := range ports {
		listener, err := net.Listen("tcp", "127.0.0.254:"+port)
		if err != nil {
			t.Fatalf("a daemon listens beyond its own address: %v", err)
		}
		must(t, listener.Close())
	}
}

func freePorts(t *testing.T, address string) (ports [2]string) {
	for k := range ports {
		listener, err := net.Listen("tcp", address+":0")
		must(t, err)
		defer listener.Close()
		ports[k] = fmt.Sprint(listener.Addr().(*net.TCPAddr).Port)
	}
	return ports
}

// startDaemon runs a program in the foreground, and stops it by its process id.
func startDaemon(t *testing.T, dir, program string, args ...string) {
	log, err := os.Create(filepath.Join(dir, program+".log"))
	must(t, err)
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, log, log
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL} // should the test time out
	must(t, cmd.Start())
	t.Cleanup(func() {
		_ = cmd.Process.Signal(syscall.SIGTERM)
		defer time.AfterFunc(10*time.Second, func() { _ = cmd.Process.Kill() }).Stop()
		_ = cmd.Wait()
		_ = log.Close()
		if t.Failed() {
			t.Logf("%s:\n%s", program, readText(t, log.Name()))
		}
	})
}

// queue lists the tasks that have not ended, or those that further options choose.
func queue(t *testing.T, format string, options ...string) []string {
	listing, err := exec.Command("squeue", append(options, "--noheader", "--all", "--array", "--format="+format)...).Output()
	must(t, err)
	return strings.Fields(string(listing))
}
