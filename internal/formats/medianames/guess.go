// Package medianames tells films, episodes and lessons from the names of their files and folders.
package medianames

import (
	"path"
	"strings"
)

// Kind is what a video is.
type Kind string

// The kinds. Other is what belongs in no library, such as a clip from a phone.
const (
	Film    Kind = "film"
	Episode Kind = "episode"
	Lesson  Kind = "lesson"
	Extra   Kind = "extra" // a sample, a trailer or a featurette
	Other   Kind = "other"
)

// None stands for a season or an episode that is not known, since both can be 0.
const None = -1

// Guess is what a video's path says of it.
type Guess struct {
	Kind  Kind
	Title string // of the film, the series or the course
	Year  int
	// Of a lesson, these are its module's number and its own. A dated episode's season is its year.
	Season, Episode int
	LastEpisode     int    // of a file that holds several
	Absolute        bool   // the episode is counted from the start of the series
	Date            string // of a dated episode, as 2006-01-02
	Name            string // of the episode, the lesson or the extra
	Rank            int    // of a lesson's module, where the modules have no numbers
	Part            int    // of a film in several files
	Folder          string // of the series or the course, if it has one; an extra's is its owner's
	IMDb            string
	TMDB            int
	// Unsure marks a film that has nothing but a name, or one that a private video could have too.
	Unsure bool
}

func blank(kind Kind) Guess { return Guess{Kind: kind, Season: None, Episode: None} }

// IsVideo goes by the extension. TypeScript shares .ts and .mts, so those must be too large for source code.
func IsVideo(name string, size int64) bool {
	switch strings.ToLower(path.Ext(name)) {
	case ".mkv", ".mp4", ".m4v", ".mov", ".avi", ".webm", ".wmv", ".flv", ".mpg", ".mpeg", ".m2ts", ".ogv", ".ogm", ".3gp", ".vob", ".divx", ".asf", ".rm", ".rmvb":
		return true
	case ".ts", ".mts":
		return size >= 1<<20 && !strings.Contains(name, ".d.") && !strings.Contains(name, "node_modules/")
	}
	return false
}

// Recognise returns a guess for each path. It takes all videos at once, since a name's neighbours decide much.
func Recognise(paths []string) []Guess {
	t := newTree(paths)
	t.findCourses()
	guesses := make([]Guess, len(paths))
	for i, v := range t.videos {
		guesses[i] = v.guess()
	}
	return guesses
}

func (v *video) guess() Guess {
	if v.junk {
		return blank(Other)
	}
	if course := v.dir.course(); course != nil && !v.camera && !v.name.explicit {
		return v.asLesson(course)
	}
	if g, ok := v.asExtra(); ok {
		return g
	}
	if v.isPrivate() {
		return blank(Other)
	}
	if v.isEpisode() {
		return v.asEpisode()
	}
	return v.asFilm()
}

// As reads a path as a kind that the user has named. root is the folder that they named it for, or "".
func As(kind Kind, p, root string) Guess {
	t := newTree([]string{p})
	v := t.videos[0]
	top, named := t.folders[root]
	if named = named && root != ""; !named {
		top = v.dir
	}
	switch kind {
	case Film:
		return v.asFilm()
	case Lesson:
		if !named {
			top = top.aboveModules()
		}
		return v.asLesson(top)
	case Episode:
		g := v.asEpisode()
		if named && top.season == None {
			g.Title, g.Year, g.Folder = top.name.title, top.name.year, root
		}
		return g
	}
	return blank(kind)
}

// Stem returns a file's name without its folder and its extension.
func Stem(p string) string { return strings.TrimSuffix(path.Base(p), path.Ext(p)) }

// Dir returns a path's folder, which at the top is "".
func Dir(p string) string { return p[:max(strings.LastIndexByte(p, '/'), 0)] }
