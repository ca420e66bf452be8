package previews

import (
	"path"
	"slices"
	"strings"

	"github.com/blankdrive/blankdrive/internal/formats/medianames"
	"github.com/blankdrive/blankdrive/vault"
)

// medium says how a file's thumbnail is made.
type medium int

const (
	none medium = iota
	plainPicture
	otherPicture // which only ffmpeg reads
	video
	song
	otherSong // whose tags only ffmpeg reads
)

func mediumOf(file *vault.Summary) medium {
	if file.Stat.Kind != vault.Regular || file.Stat.Size == 0 {
		return none
	}
	if medianames.IsVideo(file.Title, file.Stat.Size) {
		return video
	}
	switch strings.ToLower(strings.TrimPrefix(path.Ext(file.Title), ".")) {
	case "jpg", "jpeg", "jfif", "png", "gif", "webp", "bmp", "tif", "tiff":
		return plainPicture
	case "heic", "heif", "hif", "avif":
		return otherPicture
	case "mp3", "m4a", "m4b", "flac", "ogg", "oga", "opus", "dsf":
		return song
	case "wma", "aif", "aiff", "ape", "wv", "mka":
		return otherSong
	}
	return none
}

// CanHaveThumbnail goes by a file's name.
func CanHaveThumbnail(file *vault.Summary) bool { return mediumOf(file) != none }

// IsPictureOrVideo is CanHaveThumbnail for a path, without audio files.
func IsPictureOrVideo(title string, size int64) bool {
	return slices.Contains([]medium{plainPicture, otherPicture, video}, mediumOf(&vault.Summary{Title: title, Stat: vault.Stat{Size: size}}))
}
