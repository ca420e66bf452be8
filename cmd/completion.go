package cmd

import (
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/tty"
)

func (c *cli) completionCommand() *cobra.Command {
	var command *cobra.Command
	command = c.command(spec{
		use: "completion SHELL", short: "Print the completion script for bash, zsh, fish or powershell",
		long:     "Titles are completed while the vault is unlocked.",
		examples: []string{"completion bash > ~/.local/share/bash-completion/completions/blankdrive", "completion fish | source"},
	}, func(args []string) error {
		root := command.Root()
		if strings.TrimSuffix(filepath.Base(os.Args[0]), ".exe") == "BLANK" {
			root.Use = "BLANK"
		}
		switch args[0] {
		case "bash":
			return printBashCompletion(root)
		case "zsh":
			return root.GenZshCompletion(os.Stdout)
		case "fish":
			return root.GenFishCompletion(os.Stdout, true)
		case "powershell":
			return root.GenPowerShellCompletionWithDesc(os.Stdout)
		}
		return fault.Usage.Errorf("the shell is bash, zsh, fish or powershell, not %q", args[0])
	})
	command.ValidArgsFunction = cobra.FixedCompletions([]string{"bash", "zsh", "fish", "powershell"}, cobra.ShellCompDirectiveNoFileComp)
	return command
}

// bashWords stands in for the bash-completion package, which cobra's script
// calls and many systems lack. It rejoins the words that bash splits at = and :.
const bashWords = `if declare -F _get_comp_words_by_ref >/dev/null; then
        _get_comp_words_by_ref "$@" cur prev words cword
        return
    fi
    local i word line=${COMP_LINE:0:COMP_POINT}
    words=() cword=-1
    for ((i = 0; i <= COMP_CWORD; i++)); do
        if [[ $i == 0 || $line == [[:space:]]* ]]; then
            cword=$((cword + 1))
            line=${line#"${line%%[![:space:]]*}"}
        fi
        word=${line:0:${#COMP_WORDS[i]}}
        words[cword]+=$word
        line=${line:${#word}}
    done
    cur=${words[cword]} prev=${words[cword-1]}`

// cobra quotes a match only if it is the only one. But bash also types what
// several begin with, and would then run a $(...) in a title.
const (
	bashQuoteOne = `if (( ${#COMPREPLY[@]} == 1 )); then
            COMPREPLY[0]=$(printf "%q" "${COMPREPLY[0]}")`
	bashQuoteAll = `if (( ${#COMPREPLY[@]} > 0 )); then
            IFS=$'\n' read -ra COMPREPLY -d '' < <(printf "%q\n" "${COMPREPLY[@]}")`
)

func printBashCompletion(root *cobra.Command) error {
	var script strings.Builder
	if err := root.GenBashCompletionV2(&script, true); err != nil {
		return err
	}
	mend := strings.NewReplacer(`_get_comp_words_by_ref "$@" cur prev words cword`, bashWords, bashQuoteOne, bashQuoteAll)
	_, err := mend.WriteString(os.Stdout, script.String())
	return err
}

func completeFlag(command *cobra.Command, flag string, values ...string) {
	_ = command.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp))
}

// completeTitles never asks for a password, and does not keep the vault awake.
func (c *cli) completeTitles(f app.Filter) cobra.CompletionFunc {
	return func(_ *cobra.Command, args []string, typed string) (titles []string, _ cobra.ShellCompDirective) {
		s, _ := c.home().Peek()
		if s == nil && c.shell != nil {
			s = c.shell.session()
		}
		if s == nil || len(args) > 0 {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		rows, _ := s.List(f)
		for _, r := range rows {
			if !strings.HasPrefix(strings.ToLower(r.Title), strings.ToLower(typed)) || tty.Escape(r.Title) != r.Title {
				continue
			}
			// Paths are completed a folder at a time.
			for dir := path.Dir(r.Title); r.Type == entry.File && dir != "." && len(dir) >= len(typed); dir = path.Dir(dir) {
				r.Title = dir + "/"
			}
			titles = append(titles, r.Title)
		}
		titles = slices.Compact(titles)
		if len(titles) == 1 && strings.HasSuffix(titles[0], "/") {
			return titles, cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveNoSpace
		}
		return titles, cobra.ShellCompDirectiveNoFileComp
	}
}
