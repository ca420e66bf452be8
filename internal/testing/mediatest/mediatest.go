// Package mediatest makes small films and songs with ffmpeg.
package mediatest

import (
	"encoding/binary"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/blankdrive/blankdrive/internal/testing/testenv"
)

// Clock is ffmpeg's input options for a film whose picture and sound tell the time: at second T
// the picture's luma is 16+2T, and a tone of 400+100*floor(T/10) Hz sounds.
const Clock = "-f lavfi -i color=s=64x36:r=10,geq=lum=16+2*T:cb=128:cr=128 -f lavfi -i aevalsrc=0.5*sin(2*PI*t*(400+100*floor(t/10))):s=8000"

// Make returns the file that ffmpeg writes with options, which are split at spaces, and then more.
// The extension of name chooses the format.
func Make(t testing.TB, name, options string, more ...string) []byte {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	args := append(append(strings.Fields("-v error -nostdin "+options), more...), path)
	if out, err := exec.Command(testenv.Program(t, "ffmpeg"), args...).CombinedOutput(); err != nil {
		t.Fatalf("making %s: %v\n%s", name, err, out)
	}
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// File writes an input for Make, and returns its path.
func File(t testing.TB, name string, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// Turned marks an MP4's first track as filmed upright, which ffmpeg's versions do in different ways.
func Turned(film []byte) []byte {
	matrix := film[strings.LastIndex(string(film), "moov"):]
	matrix = matrix[strings.Index(string(matrix), "tkhd")+44:]
	for i, n := range []int32{0, 1 << 16, 0, -1 << 16, 0} {
		binary.BigEndian.PutUint32(matrix[4*i:], uint32(n))
	}
	return film
}
