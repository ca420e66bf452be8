package exchange

import (
	"bytes"
	"context"
	"io"
	"path"

	"github.com/blankdrive/blankdrive/internal/app/activity"
	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/message"
	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/formats/exporters"
	"github.com/blankdrive/blankdrive/vault"
)

// attachmentBudget bounds the attachments of an export, which is built in memory.
const attachmentBudget = 128 << 20

// ExportResult says what an export holds and what it does not.
type ExportResult struct {
	Format  string   `json:"format"`
	Entries int      `json:"entries"`
	LeftOut []string `json:"left_out"`
	// Unread counts the attachments that are left out because their data could not be read.
	Unread int `json:"unread,omitempty"`
}

// Export writes the logins and notes, with their history and attachments where
// the format has room. A refusal comes before the first byte.
func (s *Service) Export(ctx context.Context, w io.Writer, format string, opts exporters.Options) (ExportResult, error) {
	result := ExportResult{Format: format, LeftOut: []string{}}
	var items []exporters.Item
	var files []vault.Item
	at, trash := map[vault.ID]int{}, 0
	err := s.db.View(func(tx *vault.Tx) error {
		items, files, trash = nil, nil, 0
		all, err := catalog.Items(tx, vault.Scope{}, func(e *vault.Summary) bool {
			if e.Deleted && !catalog.IsFolder(e) {
				trash++
			}
			return !e.Deleted && !catalog.IsFolder(e)
		})
		for i := 0; i < len(all) && err == nil; i++ {
			if all[i].Entry.Type == entry.File {
				files = append(files, all[i])
				continue
			}
			var item exporters.Item
			item, err = exportItem(tx, &all[i])
			at[all[i].Summary.ID], items = len(items), append(items, item)
		}
		return err
	})
	if err != nil {
		return result, err
	}
	otherFiles, budget := 0, int64(attachmentBudget)
	for _, f := range files {
		owner, attached := catalog.Owner(&f.Entry)
		i, exported := at[owner]
		if !attached || !exported || format == "csv" || f.Content.Stat.Kind != vault.Regular || f.Content.Stat.Size > budget {
			otherFiles++
			continue
		}
		var data bytes.Buffer
		if err := s.files.Copy(ctx, &data, f.Content, 0, -1); err != nil {
			result.LeftOut = append(result.LeftOut, "The attachment "+f.Entry.Title+" is left out: "+err.Error()+".")
			result.Unread++
			continue
		}
		budget -= f.Content.Stat.Size
		items[i].Files = append(items[i].Files, exporters.Attachment{Name: path.Base(f.Entry.Title), Data: data.Bytes()})
	}
	if ctx.Err() != nil {
		return result, context.Cause(ctx)
	}
	report, err := exporters.Write(w, format, items, opts)
	if err != nil {
		return result, err
	}
	result.Entries, result.LeftOut = report.Written, append(result.LeftOut, report.LeftOut...)
	if otherFiles > 0 {
		result.LeftOut = append(result.LeftOut, "Stored files are left out ("+message.Count(otherFiles, "file", "files")+"); `blankdrive download` gets them.")
	}
	if trash > 0 {
		result.LeftOut = append(result.LeftOut, "The trash is left out ("+message.Count(trash, "entry", "entries")+").")
	}
	s.log.Record(activity.Exported, vault.ID{}, message.Count(report.Written, "entry", "entries")+" as "+format)
	return result, nil
}

func exportItem(tx *vault.Tx, it *vault.Item) (exporters.Item, error) {
	item := exporters.Item{Entry: it.Entry, Modified: it.Summary.Modified()}
	if it.Summary.Revisions == 1 {
		return item, nil
	}
	versions, err := tx.History(it.Summary.ID)
	if len(it.Heads) == 1 && err == nil { // the last is the present state
		versions = versions[:len(versions)-1]
	}
	for _, v := range versions {
		if !v.Deleted {
			item.History = append(item.History, exporters.Past{Entry: v.Entry, Time: v.Time})
		}
	}
	return item, err
}
