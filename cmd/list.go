package cmd

import (
	"cmp"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/system/tty"
)

func (c *cli) listCommand() *cobra.Command {
	var filter catalog.Filter
	var kind string
	var duplicates, categories bool
	command := c.command(spec{
		use: "list [TEXT]", files: warnOfFiles, aliases: "ls", short: "List entries and files",
		long:     "On a terminal, a plain list has one line for each top folder. `tree` shows what is in them.",
		examples: []string{"list", "list --filter bank --type passwords", "list --category work --json", "list --duplicates"},
	}, func(args []string) error {
		filter.Type = entry.Type(strings.TrimSuffix(strings.ToLower(kind), "s"))
		itemKind := itemKindNamed(kind)
		if itemKind != "" {
			filter.Type = ""
			if duplicates || categories {
				return fault.Usage.Errorf("--duplicates and --categories do not go with --type %s", kind)
			}
		} else if kind != "" && filter.Type != entry.Login && filter.Type != entry.Note && filter.Type != entry.File {
			return fault.Usage.Errorf("--type is passwords, files, notes, cards, identities or ssh-keys, not %q", kind)
		}
		if len(args) == 1 {
			filter.Text = cmp.Or(filter.Text, args[0])
		}
		s, err := c.open()
		switch {
		case err != nil:
			return err
		case itemKind != "":
			return c.listKind(s, itemKind, filter)
		case duplicates:
			return c.listDuplicates(s, filter)
		case categories:
			return c.listCategories(s, filter)
		case filter == catalog.Filter{}:
			return c.list(s, filter, "The vault is empty. `blankdrive add`, `upload` or `import` fills it.")
		}
		return c.list(s, filter, "Nothing matches."+mark(filter.Text != "", " `blankdrive find` also looks in notes and fields, for words in any order."))
	})
	f := command.Flags()
	f.StringVarP(&filter.Text, "filter", "f", "", "only those with `TEXT` in the title, username or URL")
	f.StringVarP(&kind, "type", "t", "", "only this `TYPE`: passwords, files, notes, cards, identities or ssh-keys")
	f.StringVarP(&filter.Category, "category", "c", "", "only this `CATEGORY` and those under it")
	f.BoolVar(&duplicates, "duplicates", false, "show the files that have the same content")
	f.BoolVar(&categories, "categories", false, "show the categories in use")
	command.MarkFlagsMutuallyExclusive("duplicates", "categories")
	completeFlag(command, "type", "passwords", "files", "notes", "cards", "identities", "ssh-keys")
	return command
}

func (c *cli) list(s *app.Session, filter catalog.Filter, empty string) error {
	if filter == (catalog.Filter{}) && !c.json && tty.IsTerminal(os.Stdout) {
		lines, err := readOrPull(c, s, func() ([][]string, error) { return overview(s) })
		if err != nil {
			return err
		}
		return c.table(empty, listHeader, lines)
	}
	rows, err := readOrPull(c, s, func() ([]catalog.Row, error) { return s.Entries.List(filter) })
	if err != nil {
		return err
	}
	return report(c, rows, func() error {
		lines := make([][]string, len(rows))
		for i := range rows {
			lines[i] = listLine(&rows[i])
		}
		return c.table(empty, listHeader, lines)
	})
}

const listHeader = "ID|TYPE|TITLE|USERNAME|CATEGORY|SIZE|"

func listLine(r *catalog.Row) []string {
	size := ""
	if r.Size != nil && r.Kind == "" {
		size = tty.Bytes(*r.Size)
	}
	return []string{r.ID.Short(), cmp.Or(r.Kind, string(r.Type)), r.Title, r.Username, r.Category, size,
		strings.TrimSpace(mark(r.Favorite, "★") + mark(r.Conflict, " conflict"))}
}

// overview lists logins and notes, and then the files in as few lines as there are top folders.
func overview(s *app.Session) (lines [][]string, err error) {
	const mostLoose = 10
	rows, err := s.Entries.TopLevel()
	if err != nil {
		return nil, err
	}
	var loose [][]string
	var looseSize int64
	for i := range rows {
		if r := &rows[i]; r.Type != entry.File {
			lines = append(lines, listLine(r))
		} else {
			loose, looseSize = append(loose, listLine(r)), looseSize+*r.Size
		}
	}
	nodes, _, err := s.Files.Outline("", 1)
	for _, n := range nodes {
		if n.Kind == "folder" {
			lines = append(lines, []string{"", "folder", n.Path + "/", "", "", tty.Bytes(n.Size), countFiles(n.Files) + mark(n.Conflict, ", conflict")})
		}
	}
	if len(loose) > mostLoose {
		loose = [][]string{{"", "files", "in no folder; see `tree`", "", "", tty.Bytes(looseSize), countFiles(len(loose))}}
	}
	return append(lines, loose...), err
}

func (c *cli) listDuplicates(s *app.Session, filter catalog.Filter) error {
	groups, err := s.Entries.Duplicates(filter)
	if err != nil {
		return err
	}
	type copyRow struct {
		catalog.Row
		Group int `json:"group"` // the same for files with the same content
	}
	rows := []copyRow{}
	var lines [][]string
	for i, group := range groups {
		for _, r := range group {
			rows, lines = append(rows, copyRow{r, i + 1}), append(lines, []string{strconv.Itoa(i + 1), tty.Bytes(*r.Size), r.ID.Short(), r.Title})
		}
	}
	return report(c, rows, func() error { return c.table("No two files have the same content.", "GROUP|SIZE|ID|PATH", lines) })
}

func (c *cli) listCategories(s *app.Session, filter catalog.Filter) error {
	categories, err := s.Entries.Categories(filter)
	if err != nil {
		return err
	}
	var lines [][]string
	for _, category := range categories {
		lines = append(lines, []string{category.Name, strconv.Itoa(category.Entries)})
	}
	return report(c, categories, func() error { return c.table("No entry has a category.", "CATEGORY|ENTRIES", lines) })
}
