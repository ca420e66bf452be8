package nativehost

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/blankdrive/blankdrive/internal/system/safefile"
)

// describes begins the description of our manifests, and the vault's folder ends it.
const describes = "BlankDrive, with the vault in "

type manifest struct {
	Name        string   `json:"name"`
	Description string   `json:"description"`
	Path        string   `json:"path"`
	Type        string   `json:"type"`
	Origins     []string `json:"allowed_origins,omitempty"`
	Extensions  []string `json:"allowed_extensions,omitempty"`
}

func (b Browser) manifestPath() string { return filepath.Join(b.dir, hostName+".json") }

// backupPath holds the manifest that ours displaced or, on Windows, that manifest's path.
func (b Browser) backupPath() string { return b.manifestPath() + ".before-blankdrive" }

// Status says what a browser starts for the extension.
type Status struct {
	Browser  string `json:"browser"`
	Manifest string `json:"manifest,omitempty"` // empty if nothing
	Home     string `json:"home,omitempty"`     // the vault's folder, if the manifest is ours
}

// Foreign reports whether another program, most likely KeePassXC, is registered.
func (s Status) Foreign() bool { return s.Manifest != "" && s.Home == "" }

// Status reads what is registered now.
func (b Browser) Status() Status {
	s := Status{Browser: b.Name}
	switch wide := filepath.Join(b.wide, hostName+".json"); {
	case b.key != "":
		s.Manifest = registered(b.key)
	case safefile.Exists(b.manifestPath()):
		s.Manifest = b.manifestPath()
	case safefile.Exists(wide):
		s.Manifest = wide
	}
	var m manifest
	if data, err := os.ReadFile(s.Manifest); err == nil && json.Unmarshal(data, &m) == nil {
		if home, ours := strings.CutPrefix(m.Description, describes); ours {
			s.Home = home
		}
	}
	return s
}

// Install has the browser start program for the vault in home. It keeps another program's manifest for Remove.
func (b Browser) Install(program, home string) error {
	script, err := b.launcher(program, home)
	if err != nil {
		return err
	}
	m := manifest{Name: hostName, Description: describes + home, Path: b.launcherPath(), Type: "stdio", Origins: []string{chromeOrigin, edgeOrigin}}
	if b.Name == firefox {
		m.Origins, m.Extensions = nil, []string{firefoxExtension}
	}
	text, err := json.MarshalIndent(m, "", "  ")
	if err != nil {
		return err
	}
	if err := safefile.MkdirAll(b.dir); err != nil {
		return err
	}
	if err := safefile.Write(m.Path, []byte(script)); err != nil {
		return err
	}
	if err := errors.Join(os.Chmod(m.Path, 0o700), b.setAside()); err != nil {
		return err
	}
	if err := safefile.Write(b.manifestPath(), append(text, '\n')); err != nil || b.key == "" {
		return err
	}
	return register(b.key, b.manifestPath())
}

func (b Browser) setAside() error {
	switch s := b.Status(); {
	case s.Foreign() && b.key != "":
		return safefile.Write(b.backupPath(), []byte(s.Manifest))
	case s.Foreign() && s.Manifest == b.manifestPath():
		return os.Rename(s.Manifest, b.backupPath()) // a link stays a link
	}
	return nil
}

// Remove undoes Install, and reports whether it put back what that displaced. A
// manifest that another program has written since stays as it is.
func (b Browser) Remove() (restored bool, err error) {
	if !safefile.Exists(b.launcherPath()) && !safefile.Exists(b.backupPath()) && b.Status().Home == "" {
		return false, nil
	}
	leftovers := []string{b.backupPath(), b.launcherPath()}
	if s := b.Status(); b.key != "" {
		leftovers = append(leftovers, b.manifestPath())
		if !s.Foreign() {
			earlier, _ := os.ReadFile(b.backupPath())
			restored, err = len(earlier) > 0, register(b.key, string(earlier))
		}
	} else if !s.Foreign() || s.Manifest != b.manifestPath() {
		if restored = safefile.Exists(b.backupPath()); restored {
			err = os.Rename(b.backupPath(), b.manifestPath())
		} else {
			leftovers = append(leftovers, b.manifestPath())
		}
	}
	if err != nil {
		return false, err
	}
	for _, path := range leftovers {
		if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return restored, err
		}
	}
	b.removeEmptyFolders()
	return restored, nil
}

func (b Browser) removeEmptyFolders() {
	for dir := b.dir; len(dir) > len(b.base); dir = filepath.Dir(dir) {
		// A link to a folder would go even if that were full.
		if info, err := os.Lstat(dir); err != nil || !info.IsDir() || os.Remove(dir) != nil {
			return
		}
	}
}
