package library

import (
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/blankdrive/blankdrive/internal/formats/medianames"
	"github.com/blankdrive/blankdrive/vault"
)

// Companion is a file that comes with a course.
type Companion struct {
	ID     vault.ID `json:"id"`
	Lesson vault.ID `json:"lesson,omitzero"` // the one with its number or its name
	Module string   `json:"module,omitempty"`
	// Folder says that it stands for the folder that it is in, such as a project's source code.
	Folder string `json:"folder,omitempty"`
}

// attachFiles gives the titles their extras, covers and companion files.
func (lib *Library) attachFiles() {
	owners := map[string]*Title{} // nil for a folder that several titles share
	lessons := map[string][]*Video{}
	courses := map[string]*Title{}
	own := func(dir string, t *Title) {
		if other, seen := owners[dir]; seen && other != t {
			t = nil
		}
		owners[dir] = t
	}
	for _, t := range lib.Titles {
		for _, v := range t.Videos {
			dir := medianames.Dir(v.Path)
			if own(dir, t); v.guess.Folder != "" {
				own(v.guess.Folder, t)
			}
			if t.Kind == medianames.Lesson {
				lessons[dir], courses[t.Folder] = append(lessons[dir], v), t
			}
		}
	}
	delete(courses, "")
	lib.Others = slices.DeleteFunc(lib.Others, func(v *Video) bool {
		t := owners[v.guess.Folder]
		if v.guess.Kind != medianames.Extra || v.guess.Folder == "" || t == nil {
			return false
		}
		t.Extras = append(t.Extras, v)
		return true
	})

	pictures, beside := map[string]vault.ID{}, map[*Title][]file{}
	for _, f := range lib.files {
		dir := medianames.Dir(f.path)
		if _, holdsTitle := owners[dir]; holdsTitle && isPicture(f.path) {
			pictures[strings.ToLower(strings.TrimSuffix(f.path, path.Ext(f.path)))] = f.id
		}
		for ; dir != "" && len(courses) > 0; dir = medianames.Dir(dir) {
			if t := courses[dir]; t != nil {
				beside[t] = append(beside[t], f)
				break
			}
		}
	}
	for _, t := range lib.Titles {
		t.findCover(pictures, owners)
		t.addCompanions(beside[t], lessons)
	}
}

func isPicture(p string) bool {
	return slices.Contains([]string{".jpg", ".jpeg", ".png", ".webp"}, strings.ToLower(path.Ext(p)))
}

func (t *Title) findCover(pictures map[string]vault.ID, owners map[string]*Title) {
	first := t.Videos[0].Path
	var names []string
	if stem := strings.TrimSuffix(first, path.Ext(first)); t.Kind == medianames.Film {
		names = []string{stem + "-poster", stem + ".poster", stem + "-cover", stem}
	}
	for _, dir := range []string{t.Folder, medianames.Dir(first)} {
		if owners[dir] == t && dir != "" {
			for _, name := range []string{"poster", "folder", "cover", "movie", "show", "default", path.Base(dir) + "-poster", path.Base(dir)} {
				names = append(names, dir+"/"+name)
			}
		}
	}
	for _, name := range names {
		if id, ok := pictures[strings.ToLower(name)]; ok {
			t.Cover = id
			return
		}
	}
}

func (t *Title) addCompanions(files []file, lessons map[string][]*Video) {
	slices.SortFunc(files, func(a, b file) int { return medianames.Compare(a.path, b.path) })
	listed := map[string]bool{}
	for _, f := range files {
		name := path.Base(f.path)
		if f.id == t.Cover || name[0] == '.' || strings.EqualFold(name, "Thumbs.db") || strings.EqualFold(name, "desktop.ini") {
			continue
		}
		// A folder without lessons is one companion, however much it holds, unless it is a module of texts.
		c, top := Companion{ID: f.id}, f.path
		for dir := medianames.Dir(top); dir != t.Folder && lessons[dir] == nil; dir = medianames.Dir(dir) {
			if n, _ := medianames.Label(path.Base(dir)); n != medianames.None && medianames.Dir(dir) == t.Folder {
				break
			}
			top, c.Folder = dir, dir
		}
		if listed[top] {
			continue
		}
		listed[top], c.Module = true, moduleOf(top, t.Folder)
		name = path.Base(top)
		number, _ := medianames.Label(medianames.Stem(name))
		for _, v := range lessons[medianames.Dir(top)] {
			if strings.HasPrefix(name, medianames.Stem(v.Path)+".") {
				c.Lesson = v.ID
				break
			}
			// "3.1 Slides.pdf" goes with lesson 3, unless the lessons are numbered in that way too.
			if own := leadingNumber(name); c.Lesson == (vault.ID{}) && own != "" && own == leadingNumber(path.Base(v.Path)) && (number == v.Episode || own == strconv.Itoa(v.Episode)) {
				c.Lesson = v.ID
			}
		}
		t.Files = append(t.Files, c)
	}
}

func leadingNumber(name string) string {
	return strings.TrimLeft(name[:len(name)-len(strings.TrimLeft(name, "0123456789"))], "0")
}
