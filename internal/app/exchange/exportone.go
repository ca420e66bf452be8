package exchange

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"path"
	"slices"

	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/sshkeys"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/formats/exporters"
	"github.com/blankdrive/blankdrive/internal/formats/sshkey"
	"github.com/blankdrive/blankdrive/vault"
)

// ExportOne writes a login or a note for someone else, as JSON with its attachments. Its earlier
// passwords stay behind, and so does how the owner has filed it.
func (s *Service) ExportOne(ctx context.Context, w io.Writer, it *vault.Item) error {
	item := exporters.Item{Entry: it.Entry, Modified: it.Summary.Modified()}
	item.Entry.Category, item.Entry.Favorite, item.Entry.Origin = "", false, ""
	attached, err := s.db.Items(vault.FilesUnder(catalog.AttachmentRoot), func(e *vault.Summary) bool { return !catalog.IsFolder(e) })
	if err != nil {
		return err
	}
	attached = slices.DeleteFunc(attached, func(f vault.Item) bool {
		owner, ok := catalog.Owner(&f.Entry)
		return !ok || owner != it.Summary.ID
	})
	sshkey.Refresh(&item.Entry)
	sshkeys.AsGiven(&item.Entry, len(attached) > 0)
	budget := int64(attachmentBudget)
	for _, f := range attached {
		if f.Summary.Conflicted { // the version that shows may be a file that was never attached
			return fault.Usage.Errorf("the attachment %s has a conflict; `blankdrive sync --conflicts` settles it", f.Entry.Title)
		}
		if budget -= f.Content.Stat.Size; budget < 0 {
			return fault.Usage.Errorf("its attachments are larger than the limit of 128 MiB; share them as files")
		}
		var data bytes.Buffer
		if err := s.files.Copy(ctx, &data, f.Content, 0, -1); err != nil {
			return fmt.Errorf("the attachment %s: %w", f.Entry.Title, err)
		}
		item.Files = append(item.Files, exporters.Attachment{Name: path.Base(f.Entry.Title), Data: data.Bytes()})
	}
	_, err = exporters.Write(w, "json", []exporters.Item{item}, exporters.Options{})
	return err
}
