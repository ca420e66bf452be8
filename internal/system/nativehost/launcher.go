package nativehost

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"unicode"

	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/system/filetree"
)

// A manifest can pass no argument, so it names a script that says which vault is meant.

func (b Browser) launcherPath() string {
	if b.key != "" {
		return filepath.Join(b.dir, "blankdrive-host.bat")
	}
	return filepath.Join(b.dir, "blankdrive-host")
}

func (b Browser) launcher(program, home string) (string, error) {
	if strings.ContainsFunc(program+home, unicode.IsControl) {
		return "", fault.Usage.Errorf("the path of the program or of the vault has a control character")
	}
	if b.key != "" {
		escape := strings.NewReplacer("%", "%%").Replace
		// chcp would otherwise swallow the first message.
		return fmt.Sprintf("@echo off\r\nchcp 65001 >nul <nul\r\nset \"BLANKDRIVE_HOME=%s\"\r\nset \"%s=%s\"\r\n\"%s\" %%*\r\n", escape(home), nameVariable, b.Name, escape(program)), nil
	}
	escape := strings.NewReplacer("'", `'\''`).Replace
	return fmt.Sprintf("#!/bin/sh\nexport BLANKDRIVE_HOME='%s' %s=%s\nexec '%s' \"$@\"\n", escape(home), nameVariable, b.Name, escape(program)), nil
}

// Program returns this program's path. It prefers the one on PATH, since a package
// manager moves the file behind that link at each update.
func Program() (string, error) {
	program, err := os.Executable()
	if err != nil {
		return "", err
	}
	if link, err := exec.LookPath(filepath.Base(program)); err == nil && filepath.IsAbs(link) && filetree.SameFile(link, program) {
		return link, nil
	}
	return program, nil
}
