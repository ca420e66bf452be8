package medianames

import (
	"cmp"
	"path"
	"slices"
	"strings"
)

func (t *tree) findCourses() {
	for _, f := range t.folders {
		if f.holdsLessons() {
			f.aboveModules().isCourse = true
		}
	}
	var whole []*folder
	for _, f := range t.folders {
		if f.rankNamedModules() {
			whole = append(whole, f)
		}
	}
	for _, f := range whole {
		f.isCourse = true
		for _, module := range f.children {
			module.isCourse = false
		}
	}
}

func (f *folder) holdsLessons() bool {
	if len(f.videos) == 0 || f.home().season != None || f.shelf == private || f.shelf == shows || f.own == extras {
		return false
	}
	numbers := map[int]bool{}
	var numbered, marked, worded, released int
	for _, v := range f.videos {
		if v.name.explicit || v.name.boxedYear && v.ordinal.label != "" && !v.ordinal.worded || v.name.tagged && v.name.year != 0 {
			released++
		} else if o := v.ordinal; o.number != None && !v.camera {
			numbered, numbers[o.number] = numbered+1, true
			if o.marked {
				marked++
			}
			if re().lesson.MatchString(v.stem) {
				worded++
			}
		}
	}
	if f.shelf == courses && f.own != courses {
		return released < len(f.videos)
	}
	if numbered*2 < len(f.videos) || numbered == 0 {
		return false
	}
	if f.isModule() && f.parent.names() || worded > 1 || numbered > 1 && suggests(f.name.text, taught) {
		return true
	}
	if isPersonal(f.name.text) && (f.name.year != 0 || f.videos[0].ordinal.label == "") {
		return false
	}
	// The films of a collection are numbered too, and so are the parts of one.
	if f.own == films || f.shelf == films && (f.name.year != 0 || numbered < 10) || f.name.boxedYear && numbered < 3 {
		return false
	}
	adjacent := 0
	for n := range numbers {
		if numbers[n-1] || numbers[n+1] {
			adjacent++
		}
	}
	return numbered > 1 && (marked == numbered || adjacent*2 > len(numbers))
}

// isModule tells "3 Loops" from "100 Days of Code" by the folders beside it.
func (f *folder) isModule() bool {
	n := f.ordinal.number
	return n != None && !f.name.boxedYear && (f.ordinal.marked || slices.ContainsFunc(f.parent.children, func(other *folder) bool {
		return other.ordinal.number != None && (other.ordinal.number == n-1 || other.ordinal.number == n+1)
	}))
}

func (f *folder) aboveModules() *folder {
	for f.parent != nil && f.parent.names() && (f.isModule() || f.own == mixed || f.own == courses && f.parent.shelf == courses) {
		f = f.parent
	}
	return f
}

// course returns the course that the folder is part of, or nil. One that has no name of its own takes no subfolders.
func (f *folder) course() *folder {
	for at := f; at != nil; at = at.parent {
		if at.isCourse && (at == f || at.names()) {
			return at
		}
		if at.season != None || at.name.boxedYear || at.own >= films && at.own <= private {
			break
		}
	}
	return nil
}

func (v *video) asLesson(course *folder) Guess {
	g := blank(Lesson)
	g.Title, g.Folder = "Lessons", course.path
	if course.parent != nil {
		base, p := path.Base(course.path), re()
		title := p.provider.ReplaceAllString(p.group.ReplaceAllString(base, ""), "")
		if title == strings.ToLower(title) {
			title = capitalised(strings.ToLower(label(title)))
		}
		g.Title = cmp.Or(label(title), base)
	}
	g.Season, g.Episode = v.ordinal.major, v.ordinal.number
	g.Name = cmp.Or(v.ordinal.label, label(v.stem))
	for f := v.dir; f != course && f != nil; f = f.parent {
		g.Season, g.Rank = f.ordinal.number, f.rank
	}
	return g
}
