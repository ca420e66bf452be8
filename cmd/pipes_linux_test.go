package cmd_test

import (
	"os"
	"os/exec"
	"syscall"
	"testing"
	"time"
)

// interrupt sends Ctrl-C and wants the command to end by itself.
func interrupt(t *testing.T, c *exec.Cmd) {
	t.Helper()
	check(t, c.Process.Signal(os.Interrupt))
	defer time.AfterFunc(time.Minute, func() { _ = c.Process.Kill() }).Stop()
	if err := c.Wait(); c.ProcessState.ExitCode() != 1 {
		t.Errorf("%q: %v, want exit code 1", c.Args, err)
	}
}

func TestInterruptEndsAWaitOnAPipe(t *testing.T) {
	t.Parallel()
	m := unlocked(t)
	m.write("file", noise(12, 2<<20))
	m.run("upload", "file")
	for _, args := range [][]string{{"cat", "file"}, {"inject", "-i", "file"}} {
		c := m.command(args...)
		out, err := c.StdoutPipe()
		check(t, err)
		check(t, c.Start())
		_, err = out.Read(make([]byte, 1))
		check(t, err)
		interrupt(t, c)
	}

	check(t, syscall.Mkfifo(m.path("pipe"), 0o600))
	c := m.command("import", "pipe")
	check(t, c.Start())
	silent, err := os.OpenFile(m.path("pipe"), os.O_WRONLY, 0)
	check(t, err)
	defer silent.Close()
	interrupt(t, c)
}
