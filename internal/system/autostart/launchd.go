package autostart

import (
	"fmt"
	"html"
	"os"
	"path/filepath"
	"strings"

	"github.com/blankdrive/blankdrive/internal/system/safefile"
)

type launchd struct{ dir string }

const propertyList = `<?xml version="1.0" encoding="UTF-8"?>
<plist version="1.0"><dict>
<key>Label</key><string>%s</string>
<key>ProgramArguments</key><array>%s</array>
<key>EnvironmentVariables</key><dict><key>PATH</key><string>%s</string></dict>
<key>RunAtLoad</key><true/>
<key>KeepAlive</key><dict><key>SuccessfulExit</key><false/></dict>
<key>ThrottleInterval</key><integer>30</integer>
</dict></plist>
`

func label(j Job) string { return "com.github." + j.Name }

func domain() string { return fmt.Sprint("gui/", os.Getuid()) }

func (l launchd) file(j Job) string { return filepath.Join(l.dir, label(j)+".plist") }

func (l launchd) install(j Job) error {
	var words strings.Builder
	for _, word := range j.Command {
		words.WriteString("<string>" + html.EscapeString(word) + "</string>")
	}
	if err := write(l.file(j), fmt.Sprintf(propertyList, label(j), &words, html.EscapeString(os.Getenv("PATH")))); err != nil {
		return err
	}
	l.stop(j)
	_, err := run("launchctl", "bootstrap", domain(), l.file(j))
	return notStarted(err)
}

func (launchd) stop(j Job) {
	_, _ = run("launchctl", "bootout", domain()+"/"+label(j)) // it fails if the job is not loaded
}

func (l launchd) remove(j Job) error {
	l.stop(j)
	return removeIfThere(l.file(j))
}

func (l launchd) status(j Job) Status {
	out, _ := run("launchctl", "print", domain()+"/"+label(j))
	return Status{"launchd", label(j), l.file(j), safefile.Exists(l.file(j)), strings.Contains(out, "state = running")}
}
