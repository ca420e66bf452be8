package medianames

import (
	"cmp"
	"slices"
	"strings"
)

// stage is where in a course a module's name puts it.
type stage int

const (
	opening stage = iota - 2
	basics
	middle // also any name that says nothing
	intermediate
	advanced
	closing
)

func (f *folder) stage() stage { return stages()[strings.ToLower(f.name.text)] }

// rankNamedModules reports whether the folders of lessons in f are modules without numbers, and orders them if so.
// Separate courses lie side by side in the same way, so the names or the lessons' numbers have to say it.
func (f *folder) rankNamedModules() bool {
	var modules []*folder
	for _, child := range f.children {
		if child.isCourse && len(child.videos) > 0 {
			modules = append(modules, child)
		}
	}
	if !f.names() || len(modules) < 2 || slices.ContainsFunc(f.children, func(c *folder) bool { return c.isCourse && c.isTaught() }) {
		return false
	}
	slices.SortFunc(modules, func(a, b *folder) int { return a.numbers()[0] - b.numbers()[0] })
	if !countOn(modules) {
		if !f.isTaught() && !slices.ContainsFunc(f.children, func(c *folder) bool { return c.stage() != middle }) {
			return false
		}
		modules = slices.SortedFunc(slices.Values(f.children), func(a, b *folder) int {
			return cmp.Or(cmp.Compare(a.stage(), b.stage()), Compare(a.path, b.path))
		})
	}
	for i, module := range modules {
		module.rank = i + 1
	}
	return true
}

// isTaught reports whether the folder is named like one course, and not like a collection such as "Old tutorials".
func (f *folder) isTaught() bool {
	return suggests(f.name.text, taught) && !strings.HasSuffix(strings.ToLower(f.name.text), "tutorials")
}

// numbers returns those of the folder's lessons in order, or None alone.
func (f *folder) numbers() (numbers []int) {
	for _, v := range f.videos {
		if v.ordinal.number != None {
			numbers = append(numbers, v.ordinal.number)
		}
	}
	if slices.Sort(numbers); len(numbers) == 0 {
		return []int{None}
	}
	return numbers
}

// countOn reports whether each folder's lessons begin where those of the one before end.
func countOn(modules []*folder) bool {
	for i, module := range modules[1:] {
		if module.numbers()[0] != slices.Max(modules[i].numbers())+1 {
			return false
		}
	}
	return true
}
