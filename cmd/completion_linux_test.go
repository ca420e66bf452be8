package cmd_test

import (
	"os"
	"os/exec"
	"strings"
	"testing"
)

func TestBashCompletesWithoutItsCompletionPackage(t *testing.T) {
	t.Parallel()
	m := unlocked(t)
	m.run("add", "git: me", "--generate")
	m.run("add", "odd $(touch ran)", "--generate")
	m.run("add", "odd `touch ran`", "--generate")
	for line, want := range map[string]string{"get git": `git:\ me`, "list --type = no": "notes", "get odd": `odd\ \`} {
		c := exec.Command("bash", "--norc", "-c", `. <(blankdrive completion bash)
			COMP_WORDS=(blankdrive $1) COMP_LINE="blankdrive ${1/ = /=}"
			COMP_CWORD=$((${#COMP_WORDS[@]} - 1)) COMP_POINT=${#COMP_LINE}
			__start_blankdrive; echo "${COMPREPLY[0]}"`, "bash", line)
		c.Dir, c.Env = m.dir, m.env
		if out, err := c.Output(); !strings.HasPrefix(string(out), want) {
			t.Errorf("%q gives %q, want %q (%v)", line, out, want, err)
		}
	}
	if _, err := os.Stat(m.path("ran")); err == nil {
		t.Error("a title ran as a command")
	}
}
