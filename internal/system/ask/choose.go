package ask

import (
	"os"
	"os/exec"
	"runtime"
)

// PinentryVariable names a pinentry program to use in place of every other dialog.
const PinentryVariable = "BLANKDRIVE_PINENTRY"

// dialogs returns what can be tried here, the best first.
func dialogs() (found []dialog) {
	if program := os.Getenv(PinentryVariable); program != "" {
		return []dialog{pinentry(program)}
	}
	add := func(kind func(string) dialog, name string) {
		if path, err := exec.LookPath(name); err == nil {
			found = append(found, kind(path))
		}
	}
	// As for OpenSSH, "force" needs no display.
	require := os.Getenv("SSH_ASKPASS_REQUIRE")
	display := os.Getenv("DISPLAY") != "" || os.Getenv("WAYLAND_DISPLAY") != ""
	preferred := require == "force" || require == "prefer" && display
	if preferred {
		add(askpass, os.Getenv("SSH_ASKPASS"))
	}
	switch {
	case runtime.GOOS == "darwin":
		add(osascript, "/usr/bin/osascript")
	case runtime.GOOS == "windows":
		add(powershell, "powershell.exe")
	case display:
		add(pinentry, "pinentry")
		add(zenity, "zenity")
		add(kdialog, "kdialog")
		if !preferred && require != "never" {
			add(askpass, os.Getenv("SSH_ASKPASS"))
			add(askpass, "ssh-askpass")
		}
	}
	return found
}
