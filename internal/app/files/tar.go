package files

import (
	"archive/tar"
	"context"
	"io"

	"github.com/blankdrive/blankdrive/vault"
)

// Tar streams files as an archive, named from the folder base.
func (s *Service) Tar(ctx context.Context, w io.Writer, base string, items []vault.Item) error {
	archive := tar.NewWriter(w)
	err := s.eachWithData(ctx, items, func(it *vault.Item, write func(io.Writer) error) error {
		err := archive.WriteHeader(tarHeader(relativeName(it, base), it.Content.Stat))
		if err != nil || it.Content.Stat.Kind != vault.Regular {
			return err
		}
		return write(archive)
	})
	if err != nil {
		return err
	}
	return archive.Close()
}

// tarHeader gives the usual permissions, and no owner: the sender's mean nothing on another machine.
func tarHeader(name string, stat vault.Stat) *tar.Header {
	h := &tar.Header{Typeflag: tar.TypeReg, Name: name, Size: stat.Size, Mode: 0o644, ModTime: stat.ModTime()}
	switch {
	case stat.Kind == vault.Folder:
		h.Typeflag, h.Name, h.Size, h.Mode = tar.TypeDir, name+"/", 0, 0o755
	case stat.Kind == vault.Link:
		h.Typeflag, h.Linkname, h.Size, h.Mode = tar.TypeSymlink, stat.Target, 0, 0o777
	case stat.Executable:
		h.Mode = 0o755
	}
	return h
}
