// Package autostart has the system run a program for this user from login on: as a
// systemd user unit, a launchd agent or a Windows task. Its output is thrown away.
package autostart

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"unicode"

	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/system/safefile"
)

// Job is a program and the name that the system knows it by.
type Job struct {
	Name, Description string
	Command           []string
}

// Status is what the system says of a job.
type Status struct {
	Manager   string `json:"manager"`
	Name      string `json:"name"`
	File      string `json:"file,omitempty"`
	Installed bool   `json:"installed"`
	Running   bool   `json:"running"`
}

// ErrNotStarted means that a job is installed, and starts at the next login.
var ErrNotStarted = errors.New("it could not be started now")

type manager interface {
	install(Job) error
	remove(Job) error
	status(Job) Status
}

func managerOf(system string) (manager, error) {
	home, err := os.UserHomeDir()
	switch system {
	case "windows":
		return taskScheduler{}, nil
	case "darwin":
		return launchd{filepath.Join(home, "Library", "LaunchAgents")}, err
	}
	config := os.Getenv("XDG_CONFIG_HOME")
	if !filepath.IsAbs(config) {
		config = filepath.Join(home, ".config")
	}
	return systemd{filepath.Join(config, "systemd", "user")}, err
}

// Install replaces any earlier job of that name, and starts it.
func (j Job) Install() (Status, error) {
	if slices.ContainsFunc(j.Command, func(word string) bool { return strings.ContainsFunc(word, unicode.IsControl) }) {
		return Status{}, fault.Usage.Errorf("a service cannot run %q", j.Command)
	}
	return j.do(manager.install)
}

// Remove stops the job and deletes it.
func (j Job) Remove() (Status, error) { return j.do(manager.remove) }

// Status changes nothing.
func (j Job) Status() (Status, error) { return j.do(func(manager, Job) error { return nil }) }

func (j Job) do(action func(manager, Job) error) (Status, error) {
	m, err := managerOf(runtime.GOOS)
	if err != nil {
		return Status{}, err
	}
	err = action(m, j)
	return m.status(j), err
}

func run(program string, args ...string) (string, error) {
	out, err := exec.Command(program, args...).CombinedOutput()
	if text := strings.TrimSpace(string(out)); err != nil && text != "" {
		err = fmt.Errorf("%s says: %s", program, text)
	}
	return string(out), err
}

func notStarted(err error) error {
	if err != nil {
		err = fmt.Errorf("%w (%w)", ErrNotStarted, err)
	}
	return err
}

func write(path, text string) error {
	if err := safefile.MkdirAll(filepath.Dir(path)); err != nil {
		return err
	}
	return safefile.Write(path, []byte(text))
}

func removeIfThere(paths ...string) (err error) {
	for _, path := range paths {
		if safefile.Exists(path) {
			err = errors.Join(err, os.Remove(path))
		}
	}
	return err
}
