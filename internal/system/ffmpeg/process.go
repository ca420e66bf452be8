package ffmpeg

import (
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"

	"github.com/blankdrive/blankdrive/internal/system/companion"
)

// noDumps keeps a crash from writing decoded frames to the disk. Linux ignores the
// limit where dumps go to a program, so there the filter leaves all memory out of them.
const noDumps = `ulimit -c 0; { echo 0 >/proc/self/coredump_filter; } 2>/dev/null; exec "$@"`

func command(path string, args []string) *exec.Cmd {
	if runtime.GOOS == "windows" {
		return exec.Command(path, args...)
	}
	return exec.Command("/bin/sh", append([]string{"-c", noDumps, "sh", path}, args...)...)
}

// environ keeps only what a program needs to start. FFREPORT would write a log, and no_proxy would lead past the feed.
func environ() []string {
	kept := []string{"PATH", "HOME", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH", "SYSTEMROOT", "WINDIR"}
	return slices.DeleteFunc(os.Environ(), func(v string) bool {
		name, _, _ := strings.Cut(v, "=")
		return !slices.Contains(kept, strings.ToUpper(name))
	})
}

// piped is a running program and its standard output.
type piped struct {
	process *companion.Process
	pipe    *os.File
}

func startPiped(cmd *exec.Cmd) (*piped, error) {
	ours, theirs, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer theirs.Close()
	cmd.Stdout = theirs
	process, err := companion.Start(cmd)
	if err != nil {
		ours.Close()
		return nil, err
	}
	return &piped{process, ours}, nil
}

func (p *piped) close() {
	p.process.Stop()
	p.pipe.Close()
}
