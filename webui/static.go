package webui

import (
	"embed"
	"path"
)

//go:embed static
var static embed.FS

func servePage(c *call) error { return sendStatic(c, "index.html") }

func serveStatic(c *call) error { return sendStatic(c, c.r.PathValue("path")) }

func sendStatic(c *call, name string) error {
	// The system's own table is not asked: on Windows it may call scripts plain text.
	kind := map[string]string{
		".html": "text/html; charset=utf-8", ".css": "text/css; charset=utf-8",
		".js": "text/javascript; charset=utf-8", ".svg": "image/svg+xml",
	}[path.Ext(name)]
	data, err := static.ReadFile("static/" + name)
	if err != nil || kind == "" {
		return errNoRoute
	}
	c.w.Header().Set("Content-Type", kind)
	_, _ = c.w.Write(data) // it fails only when the caller has gone
	return nil
}
