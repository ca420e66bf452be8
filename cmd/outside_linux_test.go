package cmd_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/blankdrive/blankdrive/internal/testing/sshtest"
	"github.com/blankdrive/blankdrive/internal/testing/testenv"
)

// findFirst puts dir before all else on the machine's PATH.
func (m *machine) findFirst(dir string) {
	m.env = append(m.env, "PATH="+dir+":"+os.Getenv("PATH"))
}

func TestDevicesFollowToSFTPAndRclone(t *testing.T) {
	t.Parallel()
	server, disk, data := sshtest.Start(t, "internal-sftp"), t.TempDir(), noise(3, 300_000)
	device := func() *machine {
		m := scripted(t)
		m.useRclone()
		m.findFirst(server.Dir)
		return m
	}
	first, second, start := device(), device(), "rclone:disk:"+disk+"/start"
	first.run("init", "--remote", start)
	first.run("upload", first.write("file", data))
	second.run("init", "--restore", "--remote", start)
	for name, prefix := range map[string]string{"by ssh": server.Origin, "by rclone": "rclone:disk:"} {
		dir := filepath.Join(disk, name)
		first.run("settings", "--remote", prefix+dir)
		contains(t, second.exits(0, "sync").err, "now follows")
		first.run("settings", "--remove-old")
		second.run("add", name, "--generate")
		second.run("verify", "--deep")
		third := device()
		third.run("init", "--restore", "--remote", prefix+dir)
		contains(t, third.run("list"), name)
		if third.run("cat", "file") != string(data) {
			t.Fatalf("the file came back changed %s", name)
		}

		check(t, os.Rename(dir, dir+".away"))
		first.run("add", "While away", "--generate")
		contains(t, first.exits(6, "sync").err, "no longer holds this vault")
		first.exits(6, "settings", "--remote", prefix+dir)
		check(t, os.Rename(dir+".away", dir)) // fails if the folder was made again
		first.run("delete", "While away", "--force")
	}
}

func TestSSHAsksOnlyOnATerminal(t *testing.T) {
	t.Parallel()
	server, m := sshtest.Start(t, "internal-sftp"), scripted(t)
	m.findFirst(server.Dir)
	check(t, os.Remove(server.Path("known_hosts")))
	at := server.Origin + t.TempDir()
	m.run("init")
	contains(t, m.exits(6, "settings", "--remote", at).err, "does not know the host key")
	s := m.onTerminal("settings", "--remote", at, "--yes")
	s.answer("continue connecting", "yes")
	s.ends(0)
	m.run("sync")

	check(t, os.Remove(server.Path("known_hosts")))
	s = m.onTerminal("sync")
	s.expect("does not know the host key")
	s.ends(6)
}

func TestOneRcloneEndsWithAKill(t *testing.T) {
	t.Parallel()
	m := scripted(t)
	m.useRclone()
	m.write("bin/rclone", fmt.Appendf(nil, "#!/bin/sh\necho $$ >>'%s'\nexec %s \"$@\"\n", m.path("pids"), testenv.Program(t, "rclone")))
	check(t, os.Chmod(m.path("bin/rclone"), 0o700))
	m.findFirst(m.path("bin"))
	m.run("init", "--remote", "rclone:disk:"+t.TempDir())
	m.run("upload", m.write("file", noise(4, 1<<20)))

	cat := m.command("cat", "file")
	out, err := cat.StdoutPipe()
	check(t, err)
	check(t, cat.Start())
	_, err = out.Read(make([]byte, 1))
	check(t, err)
	check(t, cat.Process.Kill())
	_ = cat.Wait()

	text, err := os.ReadFile(m.path("pids"))
	check(t, err)
	pids := strings.Fields(string(text))
	if len(pids) != 3 {
		t.Fatalf("three commands started rclone %d times", len(pids))
	}
	for _, pid := range pids {
		eventually(t, func() string { return "the end of rclone" }, func() bool {
			arguments, _ := os.ReadFile("/proc/" + pid + "/cmdline")
			return len(arguments) == 0
		})
	}
}

func TestSSHAddKeepsTheKeyToTheRemoteOutside(t *testing.T) {
	t.Parallel()
	server, m := sshtest.Start(t, "internal-sftp"), scripted(t)
	m.findFirst(server.Dir)
	m.run("init", "--remote", server.Origin+t.TempDir())
	m.newKeyFile("id", "", "-t", "ed25519")
	r := m.exits(0, "ssh", "add", "id")
	contains(t, r.out+r.err, "Keep the file if it is your key to sftp://")
}
