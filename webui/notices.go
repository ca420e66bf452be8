package webui

import (
	"sync"
	"time"
)

// notices holds what the use cases have to say until the page asks.
type notices struct {
	mu      sync.Mutex
	waiting []string
	said    map[string]time.Time
}

func (n *notices) add(text string) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.said == nil || len(n.said) > 200 {
		n.said = map[string]time.Time{}
	}
	// Every background sync would repeat the same warning.
	if time.Since(n.said[text]) > 10*time.Minute && len(n.waiting) < 20 {
		n.said[text], n.waiting = time.Now(), append(n.waiting, text)
	}
}

func (n *notices) take() []string {
	n.mu.Lock()
	defer n.mu.Unlock()
	taken := append([]string{}, n.waiting...)
	n.waiting = nil
	return taken
}
