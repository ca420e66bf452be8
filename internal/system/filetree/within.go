package filetree

import (
	"os"
	"path/filepath"
)

// Resolved follows links as far as the path exists.
func Resolved(dir string) string {
	if real, err := filepath.EvalSymlinks(dir); err == nil {
		return real
	} else if parent := filepath.Dir(dir); parent != dir {
		return filepath.Join(Resolved(parent), filepath.Base(dir))
	}
	return dir
}

// RealPath is Resolved for a path that may be relative.
func RealPath(path string) string {
	abs, _ := filepath.Abs(path) // without a working folder, the path is of no use anyway
	return Resolved(abs)
}

// Within reports whether path is folder or lies in it, by their names alone.
func Within(path, folder string) bool {
	rest, err := filepath.Rel(folder, path)
	return err == nil && filepath.IsLocal(rest)
}

// SameFile reports whether both paths exist and lead to one file or folder.
func SameFile(one, other string) bool {
	a, errA := os.Stat(one)
	b, errB := os.Stat(other)
	return errA == nil && errB == nil && os.SameFile(a, b)
}
