package cmd

import (
	"cmp"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/system/tty"
	"github.com/blankdrive/blankdrive/vault"
)

type versionReport struct {
	Version  int       `json:"version"` // what --restore takes
	Revision vault.ID  `json:"revision"`
	Time     time.Time `json:"time"`
	Device   string    `json:"device"`
	Changed  []string  `json:"changed"`
	details
}

func (c *cli) versionsCommand() *cobra.Command {
	var secrets bool
	var restore int
	var command *cobra.Command
	command = c.command(spec{
		use: "versions SEARCH", pull: pullFresh, files: warnOfFiles, short: "Show the history of an entry, a file or a folder, or restore a version", titles: &catalog.Filter{},
		long: "Versions are numbered from 1, the oldest. Restoring one adds a new version, so nothing is lost.\n\n" +
			"For a folder it lists the uploads, moves and deletions that changed it; / is every file. Each time\n" +
			"there, passed to `download --at` or `tree --at`, gives the folder after that change.",
		examples: []string{"versions github -s", "versions report.pdf --restore 2", "versions photos"},
	}, c.inVault(func(s *app.Session, args []string) error {
		if command.Flags().Changed("restore") {
			c.pullForChange(s)
		} else if shown, err := c.showChanges(s, args[0]); shown || err != nil {
			return err
		}
		row, err := c.find(s, args[0], true, catalog.Filter{WithTrash: true})
		if err != nil {
			return err
		}
		versions, err := s.Entries.History(row.ID)
		switch {
		case err != nil:
			return err
		case !command.Flags().Changed("restore"):
			if also, _ := s.Files.HasFolder(args[0], false); also {
				c.hint("This is the entry %q. Add a / to see the folder, as in %q.", row.Title, args[0]+"/")
			}
			return c.printVersions(row, versions, secrets)
		case restore < 1 || restore > len(versions):
			return fault.NoMatch.Errorf("%q has versions 1 to %d", row.Title, len(versions))
		}
		if row, err = s.Entries.RestoreVersion(row.ID, versions[restore-1].ID); err != nil {
			return err
		}
		return c.saved(s, row, "Restored version "+strconv.Itoa(restore)+" of %q.")
	}))
	command.Flags().BoolVarP(&secrets, "show-password", "s", false, "show passwords and other secrets")
	command.Flags().IntVar(&restore, "restore", 0, "make version `N` the present one")
	return command
}

func (c *cli) printVersions(row catalog.Row, versions []vault.Version, secrets bool) error {
	reports := make([]versionReport, len(versions))
	for i, v := range versions {
		e := &v.Entry
		row.Title, row.Username, row.URL, row.Category, row.Favorite = e.Title, e.Username, e.URL, e.Category, e.Favorite
		row.Modified, row.Deleted, row.HasTOTP = v.Time, v.Deleted, e.TOTP != ""
		if v.Content != nil {
			row.Size = &v.Content.Stat.Size
		}
		reports[i] = versionReport{i + 1, v.ID, v.Time, v.Device, append([]string{}, v.Changed...), newDetails(row, e, secrets)}
		reports[i].Notes = mark(secrets, e.Notes)
	}
	return report(c, reports, func() error {
		var f facts
		for i, v := range versions {
			what, fields := "changed", v.Changed
			switch {
			case v.Deleted && len(fields) == 0:
				what = "deleted"
			case i == 0 || v.First:
				what, fields = "created", v.Fields()
			case len(fields) == 0:
				what = "restored"
			}
			lines := []string{when(v.Time) + "  " + what + mark(v.Device != "", " on "+tty.Escape(v.Device))}
			for _, field := range fields {
				lines = append(lines, "  "+tty.Escape(fieldLabel(field))+": "+showValue(&v, field, secrets))
			}
			f.add(strconv.Itoa(i+1), strings.Join(lines, "\n"))
		}
		return c.printFacts(f)
	})
}

func fieldLabel(field string) string { return strings.TrimPrefix(field, "field:") }

func showValue(v *vault.Version, field string, secrets bool) string {
	if field == "content" && v.Content != nil {
		return tty.Bytes(v.Content.Stat.Size) + ", modified " + v.Content.Stat.ModTime().Local().Format(time.DateTime)
	}
	value, secret := v.Value(field)
	if field == "favorite" {
		return cmp.Or(mark(value != "", "yes"), "no")
	}
	return cmp.Or(conceal(tty.Escape(value), secret && !secrets), "(empty)")
}
