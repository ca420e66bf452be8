package cmd

import (
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"
)

// A release sets these with the linker's -X.
var version, updateFeed, updateKey string

// currentVersion falls back on what the go command recorded, as under `go install`.
func currentVersion() string {
	v := version
	if info, ok := debug.ReadBuildInfo(); v == "" && ok {
		v = info.Main.Version
	}
	if v == "" || v == "(devel)" {
		return "devel"
	}
	return strings.TrimPrefix(v, "v")
}

func (c *cli) versionCommand() *cobra.Command {
	return c.command(spec{use: "version", short: "Print the version", examples: []string{"version"}}, func([]string) error { return c.printVersion() })
}

func (c *cli) printVersion() error {
	return done(c, struct {
		Version string `json:"version"`
		Go      string `json:"go"`
		OS      string `json:"os"`
		Arch    string `json:"arch"`
	}{currentVersion(), runtime.Version(), runtime.GOOS, runtime.GOARCH}, "blankdrive %s (%s/%s)", currentVersion(), runtime.GOOS, runtime.GOARCH)
}
