package autostart

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/blankdrive/blankdrive/internal/system/safefile"
)

type systemd struct{ dir string }

// PATH is passed on, or the job would not find the user's ssh and rclone.
const unit = `[Unit]
Description=%s

[Service]
ExecStart=%s
Environment=%s
Restart=on-failure
RestartSec=30
Nice=5
StandardOutput=null
StandardError=null

[Install]
WantedBy=default.target
`

func (s systemd) file(j Job) string { return filepath.Join(s.dir, j.Name+".service") }

func (s systemd) link(j Job) string {
	return filepath.Join(s.dir, "default.target.wants", j.Name+".service")
}

func quoteForUnit(word string) string {
	if word = strings.ReplaceAll(word, "%", "%%"); word != "" && !strings.ContainsAny(word, " \"'\\;") {
		return word
	}
	return `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(word) + `"`
}

func systemctl(args ...string) error {
	_, err := run("systemctl", append([]string{"--user"}, args...)...)
	return err
}

// install makes the link of `systemctl enable` itself, which works without a session, as over ssh.
func (s systemd) install(j Job) error {
	words := []string{quoteForUnit(j.Command[0])}
	for _, word := range j.Command[1:] {
		words = append(words, quoteForUnit(strings.ReplaceAll(word, "$", "$$")))
	}
	err := cmp.Or(
		write(s.file(j), fmt.Sprintf(unit, j.Description, strings.Join(words, " "), quoteForUnit("PATH="+os.Getenv("PATH")))),
		safefile.MkdirAll(filepath.Dir(s.link(j))), removeIfThere(s.link(j)), os.Symlink(s.file(j), s.link(j)))
	if err != nil {
		return err
	}
	if err = systemctl("daemon-reload"); errors.Is(err, exec.ErrNotFound) {
		return notStarted(errors.New("this system has no systemctl, and without systemd it never starts"))
	} else if err != nil {
		return notStarted(err)
	}
	return notStarted(cmp.Or(systemctl("enable", j.Name+".service"), systemctl("restart", j.Name+".service")))
}

func (s systemd) remove(j Job) error {
	if !safefile.Exists(s.file(j)) {
		return removeIfThere(s.link(j))
	}
	_ = systemctl("disable", "--now", j.Name+".service") // the status tells if it still runs
	err := removeIfThere(s.link(j), s.file(j))
	_ = systemctl("daemon-reload")
	return err
}

func (s systemd) status(j Job) Status {
	return Status{"systemd", j.Name + ".service", s.file(j), safefile.Exists(s.file(j)), systemctl("is-active", "--quiet", j.Name+".service") == nil}
}
