// Package nativehost tells browsers to start this program for the KeePassXC-Browser
// extension, and recognises being started so.
package nativehost

import (
	"cmp"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/system/safefile"
)

const (
	hostName         = "org.keepassxc.keepassxc_browser"
	firefoxExtension = "keepassxc-browser@keepassxc.org"
	// The extension as the stores of Chrome and of Edge have it.
	chromeOrigin = "chrome-extension://oboonakemofpalcgghocfoadofidjkkk/"
	edgeOrigin   = "chrome-extension://pdffhmdngciaglkoonimfcmckehcpafo/"
	// nameVariable is set by the launcher, since Chrome's relatives all start a host alike.
	nameVariable = "BLANKDRIVE_BROWSER"
	firefox      = "Firefox"
)

// Caller returns the name of the browser that has started this program with args, if one has.
// Chrome passes the extension's origin, and Firefox the manifest's path and the extension's id.
func Caller(args []string) (name string, ok bool) {
	switch {
	case len(args) == 2 && args[1] == firefoxExtension && strings.HasSuffix(args[0], ".json"):
		return firefox, true
	case len(args) > 0 && (args[0] == chromeOrigin || args[0] == edgeOrigin),
		len(args) == 2 && strings.HasPrefix(args[0], "--parent-window=") && (args[1] == chromeOrigin || args[1] == edgeOrigin):
		return cmp.Or(os.Getenv(nameVariable), "Chrome"), true
	}
	return "", false
}

// places says where one browser looks, on each system.
type places struct {
	name, linux, mac, windows string
	linuxWide, macWide        string // for all users
	snap, flatpak             string
}

func known() []places {
	return []places{
		{"Chrome", "google-chrome", "Google/Chrome", `Google\Chrome`, "/etc/opt/chrome", "/Library/Google/Chrome", "", "com.google.Chrome"},
		{"Chromium", "chromium", "Chromium", `Chromium`, "/etc/chromium", "/Library/Application Support/Chromium", "chromium", "org.chromium.Chromium"},
		{"Edge", "microsoft-edge", "Microsoft Edge", `Microsoft\Edge`, "/etc/opt/edge", "/Library/Microsoft/Edge", "", "com.microsoft.Edge"},
		{"Brave", "BraveSoftware/Brave-Browser", "BraveSoftware/Brave-Browser", `BraveSoftware\Brave-Browser`, "/etc/opt/chrome", "/Library/Google/Chrome", "brave", "com.brave.Browser"},
		{firefox, ".mozilla", "Mozilla", `Mozilla`, "/usr/lib/mozilla", "/Library/Application Support/Mozilla", "firefox", "org.mozilla.firefox"},
	}
}

// Names returns the browsers as commands take them.
func Names() (names []string) {
	for _, p := range known() {
		names = append(names, strings.ToLower(p.name))
	}
	return names
}

// Browser is one browser of this user's.
type Browser struct {
	Name string
	// Sandbox is "Snap" or "Flatpak" if the user has it as one.
	Sandbox string

	base, dir string // dir is under base, and holds the manifest
	wide      string // the folder of a manifest for all users, which the user's own hides
	key       string // in Windows' registry, which names the manifest there
}

// Browsers returns those that are named, or all.
func Browsers(names ...string) ([]Browser, error) {
	home, err := os.UserHomeDir()
	if err != nil {
		return nil, err
	}
	return browsersOn(runtime.GOOS, home, names)
}

func browsersOn(system, home string, names []string) (list []Browser, err error) {
	wanted := map[string]bool{}
	for _, name := range names {
		if !slices.Contains(Names(), strings.ToLower(name)) {
			return nil, fault.Usage.Errorf("%q is not one of %s", name, strings.Join(Names(), ", "))
		}
		wanted[strings.ToLower(name)] = true
	}
	if wanted["brave"] && system != "linux" { // there it may look only where Chrome does
		wanted["chrome"] = true
	}
	for _, p := range known() {
		if len(names) == 0 || wanted[strings.ToLower(p.name)] {
			list = append(list, p.on(system, home))
		}
	}
	return list, nil
}

func (p places) on(system, home string) Browser {
	b := Browser{Name: p.name}
	switch system {
	case "windows":
		b.base = cmp.Or(os.Getenv("LOCALAPPDATA"), filepath.Join(home, "AppData", "Local"))
		b.dir, b.key = filepath.Join(b.base, "BlankDrive", "browsers", p.name), `Software\`+p.windows+`\NativeMessagingHosts\`+hostName
	case "darwin":
		b.base = filepath.Join(home, "Library", "Application Support")
		b.dir, b.wide = filepath.Join(b.base, p.mac, "NativeMessagingHosts"), filepath.Join(p.macWide, "NativeMessagingHosts")
	default:
		folder := "NativeMessagingHosts"
		if b.base = os.Getenv("XDG_CONFIG_HOME"); p.name == firefox {
			b.base, folder = home, "native-messaging-hosts"
		} else if !filepath.IsAbs(b.base) {
			b.base = filepath.Join(home, ".config")
		}
		b.dir, b.wide = filepath.Join(b.base, p.linux, folder), filepath.Join(p.linuxWide, "native-messaging-hosts")
		if p.snap != "" && safefile.Exists(filepath.Join(home, "snap", p.snap)) {
			b.Sandbox = "Snap"
		} else if safefile.Exists(filepath.Join(home, ".var", "app", p.flatpak)) {
			b.Sandbox = "Flatpak"
		}
	}
	return b
}
