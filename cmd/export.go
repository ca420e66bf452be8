package cmd

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/message"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/formats/exporters"
)

type exportOptions struct {
	format, output, passwordFile, formulas string
	force                                  bool
}

func (c *cli) exportCommand() *cobra.Command {
	var o exportOptions
	command := c.command(spec{
		use: "export", files: warnOfFiles, short: "Write the logins and notes for another program",
		long:     "kdbx is encrypted. json and csv are in the clear. Stored files come out with `download`.",
		examples: []string{"export --format kdbx -o vault.kdbx", "export --format csv -o vault.csv --formulas exact"},
	}, c.inVault(func(s *app.Session, _ []string) error {
		opts, err := c.completeExport(&o)
		if err != nil {
			return err
		}
		var data bytes.Buffer
		r, err := s.Exchange.Export(c.ctx, &data, o.format, opts)
		if formulas, ok := errors.AsType[*exporters.FormulaError](err); ok && c.terminal() == nil {
			return fault.Usage.Wrap(err)
		} else if ok {
			if opts.Formulas, err = c.askFormulas(formulas); err == nil {
				r, err = s.Exchange.Export(c.ctx, &data, o.format, opts)
			}
		}
		if info, _ := os.Stat(o.output); err == nil && r.Unread > 0 && info != nil && info.Mode().IsRegular() && info.Size() > 0 && !isStdout(o.output) {
			return fault.Remote.Errorf("%s could not be read, so %s, which may be complete, was not replaced; a new name gets the rest", message.Count(r.Unread, "attachment", "attachments"), o.output)
		}
		if err == nil {
			err = c.writeOutput(o.output, data.Bytes())
		}
		if err != nil {
			return err
		}
		if o.format != "kdbx" {
			c.warn("This export is not encrypted: it holds every password in the clear. Delete it when you are done.")
		}
		for _, sentence := range r.LeftOut {
			c.hint("%s", sentence)
		}
		if isStdout(o.output) {
			return nil
		}
		return done(c, r, "Exported %s to %s.", countEntries(r.Entries), o.output)
	}))
	f := command.Flags()
	f.StringVar(&o.format, "format", "", "the `FORMAT`: kdbx, json or csv (default: by the file's ending)")
	f.StringVarP(&o.output, "output", "o", "", "write to `FILE`, readable only by you; - is standard output")
	f.StringVar(&o.passwordFile, "new-password-file", "", "read the kdbx file's password from `FILE`")
	f.StringVar(&o.formulas, "formulas", "", "the `FORM` of csv values that start like a formula: exact for another manager, or escaped for a spreadsheet")
	f.BoolVarP(&o.force, "force", "f", false, "overwrite the file")
	completeFlag(command, "format", exporters.Formats()...)
	completeFlag(command, "formulas", "exact", "escaped")
	return command
}

func (c *cli) completeExport(o *exportOptions) (opts exporters.Options, err error) {
	if o.output == "" {
		if o.output, err = c.askRequired("File to write", "the file to write is missing; pass -o FILE"); err != nil {
			return opts, err
		}
		o.output = typedPath(o.output)
	}
	if ending := strings.ToLower(strings.TrimPrefix(filepath.Ext(o.output), ".")); o.format == "" {
		o.format = ending
	}
	opts.Formulas = exporters.Formulas(o.formulas)
	switch info, statErr := os.Stat(o.output); {
	case !slices.Contains(exporters.Formats(), o.format):
		return opts, fault.Usage.Errorf("pass --format kdbx, json or csv")
	case o.passwordFile != "" && o.format != "kdbx":
		return opts, fault.Usage.Errorf("only kdbx is encrypted, so --new-password-file would not protect this export")
	case statErr == nil && info.Mode().IsRegular() && !o.force && !isStdout(o.output):
		if err := c.confirmOverwrite(o.output); err != nil {
			return opts, err
		}
	}
	if o.format == "kdbx" {
		opts.Password, err = c.newPassword(o.passwordFile, "Password for the export", "--new-password-file")
	}
	return opts, err
}

func (c *cli) askFormulas(found *exporters.FormulaError) (exporters.Formulas, error) {
	i, err := c.terminal().Pick(c.ctx, "In "+countEntries(len(found.Titles))+" a value starts like a spreadsheet formula. What is this file for?", []string{
		"Another password manager: exact values. Do not open it in a spreadsheet.",
		"A spreadsheet: those values get a ' in front, passwords too.",
	})
	return []exporters.Formulas{exporters.FormulasExact, exporters.FormulasEscaped}[i], err
}
