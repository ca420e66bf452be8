package cmd

import (
	"cmp"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/formats/secretref"
	"github.com/blankdrive/blankdrive/internal/system/filetree"
	"github.com/blankdrive/blankdrive/internal/system/safefile"
	"github.com/blankdrive/blankdrive/internal/system/tty"
)

func (c *cli) injectCommand() *cobra.Command {
	var in, out string
	command := c.command(spec{
		use: "inject", short: "Fill a template with secrets",
		long:     "Each {{ bd://TITLE/FIELD }} is replaced. If one is unknown, nothing is written.",
		examples: []string{"inject -i config.tpl -o config.yml"},
	}, func([]string) error {
		if in == "" && tty.IsTerminal(os.Stdin) {
			return fault.Usage.Errorf("the template is missing; pass -i FILE, or pipe it in")
		}
		if c.terminal() != nil && filetree.SameFile(in, out) {
			if err := c.confirm("Replace the template itself with the secrets, in the clear?", ""); err != nil {
				return err
			}
		}
		template, err := c.readFile(cmp.Or(in, "-"), 64<<20, "64 MiB")
		if err != nil {
			return err
		}
		filled, err := secretref.Inject(template, c.resolve)
		if err != nil {
			return err
		}
		return c.writeOutput(cmp.Or(out, "-"), filled)
	})
	command.Flags().StringVarP(&in, "input", "i", "", "read the template from `FILE` (default: standard input)")
	command.Flags().StringVarP(&out, "output", "o", "", "write to `FILE`, readable only by you (default: standard output)")
	return command
}

// isStdout knows /dev/stdout too, whose file must be written to and not replaced.
func isStdout(path string) bool {
	return slices.Contains([]string{"-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"}, path)
}

// writeOutput replaces a file with a private one, and writes through a pipe or a device.
func (c *cli) writeOutput(path string, data []byte) error {
	return c.fillOutput(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// fillOutput is writeOutput for a stream.
func (c *cli) fillOutput(path string, fill func(io.Writer) error) error {
	if isStdout(path) {
		return fill(tty.Writer(c.ctx, os.Stdout))
	}
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		f, err := tty.Await(c.ctx, func() (*os.File, error) { return os.OpenFile(path, os.O_WRONLY|os.O_TRUNC, 0) })
		if err != nil {
			return err
		}
		return errors.Join(fill(tty.Writer(c.ctx, f)), f.Close())
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	if err := c.home().CheckOutput(path); err != nil {
		return err
	}
	return safefile.Fill(path, func(f *os.File) error { return fill(f) })
}

func (c *cli) confirmOverwrite(path string) error {
	if err := c.confirm("Overwrite "+path+"?", path+" already exists; pass --force to overwrite it"); err != nil {
		return fault.Other.Wrap(err)
	}
	return nil
}
