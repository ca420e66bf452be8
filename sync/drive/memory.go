package drive

import (
	"slices"
	"sync"
	"time"
)

// memory is what a Remote has learnt about the vault's folders and files.
type memory struct {
	mu      sync.Mutex
	hints   hints
	last    view
	doubted bool
	copies  map[string][]file // by object name
	listed  [roles]time.Time
	misses  [roles]int

	saving sync.Mutex
	save   func([]byte)
	saved  []byte
}

func (m *memory) view() (v view, doubted bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.last.layout = m.hints.Layout
	return m.last, m.doubted
}

func (m *memory) layout() layout {
	v, _ := m.view()
	return v.layout
}

func (m *memory) setView(v view) {
	defer m.flush()
	m.mu.Lock()
	defer m.mu.Unlock()
	m.last, m.hints.Layout, m.doubted = v, v.layout, false
}

// doubt makes the next look at the folders a thorough one.
func (m *memory) doubt() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.doubted = true
}

// copiesOf returns the known copies in the vault's folders, best first.
func (m *memory) copiesOf(name string) []file {
	m.mu.Lock()
	defer m.mu.Unlock()
	copies := inside(m.copies[name], m.hints.Layout[roleOf(name)])
	slices.SortFunc(copies, bestFirst)
	return copies
}

func (m *memory) learn(folder string, files ...file) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, f := range files {
		if f.isObjectOf(folder) {
			name := folder + "/" + f.name
			m.copies[name] = append(without(m.copies[name], f.id), f)
		}
	}
}

// learnAll takes in a whole listing of a folder.
func (m *memory) learnAll(folder string, files []file) {
	m.learn(folder, files...)
	defer m.flush()
	m.mu.Lock()
	defer m.mu.Unlock()
	m.listed[roleOf(folder)] = time.Now()
	if roleOf(folder) == keys {
		m.hints.Headers = headerIDs(files)
	}
}

func (m *memory) listedSince(role role, t time.Time) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.listed[role].After(t)
}

// expects reports whether these are just the headers last listed or written.
func (m *memory) expects(headers []file) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return len(m.hints.Headers) > 0 && slices.Equal(m.hints.Headers, headerIDs(headers))
}

// miss counts the lookups of unknown names in a folder.
func (m *memory) miss(role role) int {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.misses[role]++
	return m.misses[role]
}

func (m *memory) wrote(name string, f file) {
	m.learn(folderOf(name), f)
	defer m.flush()
	m.mu.Lock()
	defer m.mu.Unlock()
	if w := (written{name, f.id, f.parent}); !slices.Contains(m.hints.Recent, w) {
		m.hints.Recent = append(m.hints.Recent, w)
		m.hints.Recent = m.hints.Recent[max(0, len(m.hints.Recent)-maxRecent):]
	}
	if roleOf(name) == keys {
		m.hints.Headers = with(m.hints.Headers, f.id)
	}
}

func (m *memory) forget(name, id string) {
	defer m.flush()
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.copies[name] = without(m.copies[name], id); len(m.copies[name]) == 0 {
		delete(m.copies, name)
	}
	m.hints.Recent = slices.DeleteFunc(m.hints.Recent, func(w written) bool { return w.ID == id })
	m.hints.Headers = slices.DeleteFunc(m.hints.Headers, func(header string) bool { return header == id })
}

func (m *memory) recentIDs() (ids []string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, w := range m.hints.Recent {
		ids = append(ids, w.ID)
	}
	return ids
}

func without(files []file, id string) []file {
	return slices.DeleteFunc(files, func(f file) bool { return f.id == id })
}
