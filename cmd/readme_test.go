//go:build unix

package cmd_test

import (
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/blankdrive/blankdrive/internal/drivetest"
	"github.com/blankdrive/blankdrive/internal/testenv"
)

// The README's examples run as written, with curl for a browser and the stand-in for Google.
func TestReadmeExamples(t *testing.T) {
	t.Parallel()
	curl := testenv.Program(t, "curl")
	readme, err := os.ReadFile("../README.md")
	check(t, err)
	var script string
	for _, block := range regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllStringSubmatch(string(readme), -1) {
		if !strings.HasPrefix(block[1], "go ") {
			script += block[1]
		}
	}
	drive, m := drivetest.Start(t), scripted(t)
	m.useDrive(drive)
	m.write("client_secret.json", drive.ClientJSON())
	browser := m.write("browser", []byte("#!/bin/sh\nexec "+curl+" -sL -o /dev/null \"$1\"\n"))
	check(t, os.Chmod(browser, 0o700))
	c := exec.Command("sh", "-ec", script+"blankdrive cat papers/house.txt")
	c.Dir, c.Env = m.dir, m.envWith("BROWSER="+browser)
	out, err := c.CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	contains(t, string(out), "from Google Drive", "under the pot")
}
