package main

import (
	"bytes"
	"errors"
	"path/filepath"

	"github.com/blankdrive/blankdrive/cmd"
)

// writeCompletions writes a script for each shell and each of the program's
// names, under the file name that the shell looks for.
func writeCompletions(folder string) (err error) {
	root := cmd.Commands()
	for _, name := range []string{root.Name(), shortName} {
		root.Use = name
		var bash, zsh, fish, powershell bytes.Buffer
		err = errors.Join(err,
			root.GenBashCompletionV2(&bash, true), writeFile(filepath.Join(folder, "bash", name), bash.Bytes()),
			root.GenZshCompletion(&zsh), writeFile(filepath.Join(folder, "zsh", "_"+name), zsh.Bytes()),
			root.GenFishCompletion(&fish, true), writeFile(filepath.Join(folder, "fish", name+".fish"), fish.Bytes()),
			root.GenPowerShellCompletionWithDesc(&powershell), writeFile(filepath.Join(folder, "powershell", name+".ps1"), powershell.Bytes()),
		)
	}
	return err
}
