package app_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/blankdrive/blankdrive/internal/app"
)

// BenchmarkTree is for profiling; internal/bench times the built binary.
func BenchmarkTree(b *testing.B) {
	must := func(err error) {
		if err != nil {
			b.Fatal(err)
		}
	}
	tree, noise, data := filepath.Join(b.TempDir(), "tree"), rand.NewChaCha8([32]byte{}), make([]byte, 10_000)
	for i := range 20_000 {
		dir := filepath.Join(tree, fmt.Sprint(i/100))
		_, _ = noise.Read(data)
		must(os.MkdirAll(dir, 0o700))
		must(os.WriteFile(filepath.Join(dir, fmt.Sprint(i)), data, 0o600))
	}
	for b.Loop() {
		s, _, err := (&app.Home{Dir: b.TempDir()}).Init("password")
		must(err)
		must(s.Connect(b.Context(), &app.Location{Kind: app.Folder, Address: b.TempDir()}, false, nil))
		_, err = s.Upload(b.Context(), app.UploadRequest{Paths: []string{tree}})
		must(err)
		_, err = s.Download(b.Context(), app.DownloadRequest{Folder: "tree", Output: b.TempDir()})
		must(err)
	}
}
