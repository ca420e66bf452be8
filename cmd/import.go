package cmd

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/message"
	"github.com/blankdrive/blankdrive/internal/formats/importers"
	"github.com/blankdrive/blankdrive/internal/system/gpg"
	"github.com/blankdrive/blankdrive/internal/system/tty"
)

type importOptions struct {
	format, passwordFile, keyFile, encoding, chunks string
	dryRun                                          bool
}

func (c *cli) importCommand() *cobra.Command {
	var o importOptions
	command := c.command(spec{
		use: "import FILE", pull: pullFirst, short: "Bring in another password manager's export", paths: true,
		long: "The format is detected. An import is all or nothing, and the same file again adds nothing.\n" +
			"A fuller export completes the entries that a thinner one brought.\n" +
			"FILE may also be the folder of a pass or gopass store, or of the earlier, TypeScript BlankDrive.",
		examples: []string{"import bitwarden.json --dry-run", "import passwords.kdbx", "import ~/.password-store", "import ~/.slasshy --chunks ~/Downloads/chunks"},
	}, c.afterInput(c.inVault(func(s *app.Session, args []string) error { return c.runImport(s, args[0], &o) })))
	f := command.Flags()
	f.StringVar(&o.format, "format", "", "the `FORMAT`, if detection fails: "+strings.Join(importers.Formats(), ", "))
	f.StringVar(&o.passwordFile, "source-password-file", "", "read the export's password, or a gpg key's, from `FILE`")
	f.StringVar(&o.keyFile, "key-file", "", "a KeePass key `FILE`")
	f.StringVar(&o.encoding, "encoding", "", "the character set of a text file, by `NAME`")
	f.StringVar(&o.chunks, "chunks", "", "the `FOLDER` with the earlier BlankDrive's downloaded chunks (default: fetch them from Drive)")
	f.BoolVar(&o.dryRun, "dry-run", false, "show what would be added, and add nothing")
	completeFlag(command, "format", importers.Formats()...)
	return command
}

func (c *cli) readExport(s *app.Session, path string, o *importOptions) (_ *importers.Result, err error) {
	opts := importers.Options{Format: o.format, Encoding: o.encoding, Chunks: s.Exchange.OldChunks(), Password: func() (string, error) {
		if o.passwordFile == "" && o.keyFile != "" && c.terminal() == nil {
			return "", nil // the key file may be all that it needs
		}
		return c.secret(o.passwordFile, "Password of the export", "the export is encrypted; pass --source-password-file")
	}}
	opts.Decrypt = func(path string, limit int64) ([]byte, error) { return c.decryptForImport(o, path, limit) }
	if o.chunks != "" {
		opts.Chunks = importers.ChunkDir(o.chunks)
	}
	if o.keyFile != "" {
		if opts.KeyFile, err = c.readFile(o.keyFile, importers.MaxSize, "256 MiB"); err != nil {
			return nil, err
		}
	}
	name, source := "standard input", c.stdin.Reader(c.ctx)
	if path != "-" {
		if info, err := os.Stat(path); err != nil || info.Mode()&fs.ModeNamedPipe == 0 {
			return importers.ReadPath(path, opts)
		}
		// A pipe can block without end, so it is opened and read in a way that an interrupt can end.
		pipe, err := tty.Await(c.ctx, func() (*os.File, error) { return os.Open(path) })
		if err != nil {
			return nil, err
		}
		defer pipe.Close()
		name, source = path, tty.NewInput(pipe).Reader(c.ctx)
	}
	data, err := importers.ReadAll(source)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return importers.Read(name, data, opts)
}

func (c *cli) decryptForImport(o *importOptions, path string, limit int64) (plain []byte, err error) {
	program := gpg.Program{Attended: c.terminal() != nil}
	if o.passwordFile != "" {
		if program.Passphrase, err = c.readSecret(o.passwordFile); err != nil {
			return nil, err
		}
	}
	if plain, err = program.Decrypt(c.ctx, path, limit); errors.Is(err, gpg.ErrUnreadable) {
		err = fmt.Errorf("%w: %w", importers.ErrSkip, err)
	}
	return plain, err
}

func (c *cli) runImport(s *app.Session, path string, o *importOptions) error {
	source, err := c.readExport(s, path, o)
	if err != nil {
		return err
	}
	r, err := s.Exchange.Import(c.ctx, source, o.dryRun, c.progress("Importing"))
	if err != nil {
		return err
	}
	if !o.dryRun && r.Passwords+r.Notes+r.Files+r.Completed > 0 {
		defer s.Remote.Flush(c.ctx)
	}
	return report(c, r, func() error {
		lines := []string{cmp.Or(mark(o.dryRun, "Would import "), "Imported ") + message.Count(r.Passwords, "password", "passwords") + ", " +
			message.Count(r.Notes, "note", "notes") + " and " + countFiles(r.Files) + " from " + r.Format + "."}
		if r.Trashed > 0 {
			lines = append(lines, "From its trash into the trash here: "+countEntries(r.Trashed)+".")
		}
		if r.Completed > 0 {
			lines = append(lines, cmp.Or(mark(o.dryRun, "Would complete "), "Completed ")+countEntries(r.Completed)+" of an earlier import.")
		}
		if r.Existing > 0 {
			lines = append(lines, "Already in the vault: "+countEntries(r.Existing)+".")
		}
		for _, skip := range r.Skipped {
			lines = append(lines, "Skipped "+tty.Escape(skip.Title)+": "+skip.Reason)
		}
		return say("%s", strings.Join(append(lines, r.Notices...), "\n"))
	})
}
