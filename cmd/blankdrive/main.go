// Command blankdrive is an encrypted vault for passwords, notes and files.
package main

import (
	"os"

	"github.com/blankdrive/blankdrive/cmd"
)

func main() { os.Exit(cmd.Main()) }
