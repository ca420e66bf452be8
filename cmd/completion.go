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
			return root.GenBashCompletionV2(os.Stdout, true)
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
