package webui

import (
	"archive/zip"
	"bytes"
	"io"
	"testing"
)

func unzip(t testing.TB, data []byte) map[string]string {
	t.Helper()
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	check(t, err)
	files := map[string]string{}
	for _, f := range archive.File {
		files[f.Name] = string(must(io.ReadAll(must(f.Open()))))
	}
	equal(t, "distinct names", len(files), len(archive.File))
	return files
}
