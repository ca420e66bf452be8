//go:build unix

package nativehost

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestCaller(t *testing.T) {
	t.Setenv(nameVariable, "")
	for args, want := range map[string]string{
		chromeOrigin:                        "Chrome",
		edgeOrigin + " --parent-window=7":   "Chrome",
		"--parent-window=7 " + chromeOrigin: "Chrome",
		`C:\a.json ` + firefoxExtension:     "Firefox",
		"get " + firefoxExtension:           "",
		"find " + chromeOrigin:              "",
		"chrome-extension://another/":       "",
		"":                                  "",
	} {
		if got, ok := Caller(strings.Fields(args)); got != want || ok != (want != "") {
			t.Errorf("%q gave %q, %v", args, got, ok)
		}
	}
}

func TestRemoveUncoversWhatWasThere(t *testing.T) {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	list, err := browsersOn("darwin", t.TempDir(), []string{"Brave"})
	if check(err); len(list) != 2 || !strings.HasSuffix(list[0].dir, "Library/Application Support/Google/Chrome/NativeMessagingHosts") {
		t.Fatalf("got %+v", list)
	}
	b := list[0]
	b.wide = t.TempDir()
	wide := filepath.Join(b.wide, hostName+".json")
	check(os.WriteFile(wide, []byte("{}"), 0o600))
	for _, theirs := range []string{wide, b.manifestPath()} {
		if theirs != wide { // as a manager of dotfiles makes it
			check(os.MkdirAll(b.dir, 0o700))
			check(os.Symlink(wide, theirs))
		}
		check(b.Install("/bin/blankdrive", "/vault"))
		if s := b.Status(); s.Home != "/vault" {
			t.Errorf("installed, it is %+v", s)
		}
		_, err := b.Remove()
		if check(err); !b.Status().Foreign() || b.Status().Manifest != theirs {
			t.Errorf("removed, it is %+v", b.Status())
		}
	}
	if target, _ := os.Readlink(b.manifestPath()); target != wide {
		t.Errorf("the link leads to %q", target)
	}
}
