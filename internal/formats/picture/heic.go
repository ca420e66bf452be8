package picture

import (
	"errors"
	"iter"
	"slices"
)

// HEIC is a HEIC photo taken apart, so that any decoder of HEVC video can read it. ffmpeg itself
// opens the container only from version 7, and then cannot scale a photo in tiles, as phones write them.
type HEIC struct {
	// Frames is an HEVC stream with a frame for each tile, row by row.
	Frames        []byte
	Columns, Rows int
	// Width and Height are those of the photo, which the tiles may overhang.
	Width, Height int
	Orientation   int // as in Exif
}

var errBadHEIC = errors.New("it is a damaged HEIC file")

// fields reads big-endian numbers, and gives zeros once it has run out.
type fields struct {
	rest   []byte
	failed bool
}

func (f *fields) take(n int) []byte {
	if n < 0 || n > len(f.rest) {
		f.rest, f.failed = nil, true
		return nil
	}
	taken := f.rest[:n]
	f.rest = f.rest[n:]
	return taken
}

func (f *fields) number(size int) (n int) {
	for _, b := range f.take(size) {
		n = n<<8 | int(b)
	}
	return n
}

// header reads the version and flags that most boxes begin with.
func (f *fields) header() (version, flags int) { return f.number(1), f.number(3) }

// wideIf is the size of a number that later versions of a box have widened.
func wideIf(wide bool) int {
	if wide {
		return 4
	}
	return 2
}

func boxes(data []byte) iter.Seq2[string, *fields] {
	return func(yield func(string, *fields) bool) {
		for f := (fields{rest: data}); len(f.rest) >= 8; {
			size, name := f.number(4)-8, string(f.take(4))
			switch size + 8 {
			case 0:
				size = len(f.rest)
			case 1:
				size = f.number(8) - 16
			}
			if body := f.take(size); f.failed || !yield(name, &fields{rest: body}) {
				return
			}
		}
	}
}

type heifItem struct {
	kind       string
	extents    [][2]int // offset and length
	inline     bool     // in the box idat, and not in the file
	properties []int    // counted from 1
	tiles      []int
}

type heifProperty struct {
	name string
	body []byte
}

type heif struct {
	file, inline []byte
	primary      int
	items        map[int]*heifItem
	properties   []heifProperty
}

func (h *heif) item(id int) *heifItem {
	if h.items[id] == nil {
		h.items[id] = &heifItem{}
	}
	return h.items[id]
}

// maxMeta is far more than any camera's description of a photo, and bounds the memory that one can ask for.
const maxMeta = 1 << 20

func readHEIF(data []byte) *heif {
	h := &heif{file: data, items: map[int]*heifItem{}}
	for name, meta := range boxes(data) {
		if name != "meta" || len(meta.rest) > maxMeta {
			continue
		}
		meta.header()
		for name, box := range boxes(meta.rest) {
			switch name {
			case "pitm":
				version, _ := box.header()
				h.primary = box.number(wideIf(version > 0))
			case "idat":
				h.inline = box.rest
			case "iinf":
				h.readKinds(box)
			case "iloc":
				h.readLocations(box)
			case "iref":
				h.readTiles(box)
			case "iprp":
				h.readProperties(box)
			}
		}
		break
	}
	return h
}

func (h *heif) readKinds(box *fields) {
	version, _ := box.header()
	box.take(wideIf(version > 0))
	for _, info := range boxes(box.rest) {
		version, _ := info.header()
		it := h.item(info.number(wideIf(version > 2)))
		info.take(2)
		it.kind = string(info.take(4))
	}
}

func (h *heif) readLocations(box *fields) {
	version, _ := box.header()
	sizes := box.number(2)
	offsetSize, lengthSize, baseSize, indexSize := sizes>>12, sizes>>8&15, sizes>>4&15, sizes&15*min(version, 1)
	for n := box.number(wideIf(version > 1)); n > 0 && lengthSize > 0 && !box.failed; n-- {
		it := h.item(box.number(wideIf(version > 1)))
		it.inline = version > 0 && box.number(2)&15 == 1
		box.take(2)
		base := box.number(baseSize)
		for n := box.number(2); n > 0 && !box.failed; n-- {
			box.take(indexSize)
			it.extents = append(it.extents, [2]int{base + box.number(offsetSize), box.number(lengthSize)})
		}
	}
}

func (h *heif) readTiles(box *fields) {
	version, _ := box.header()
	for name, reference := range boxes(box.rest) {
		it := h.item(reference.number(wideIf(version > 0)))
		for n := reference.number(2); name == "dimg" && n > 0 && !reference.failed; n-- {
			it.tiles = append(it.tiles, reference.number(wideIf(version > 0)))
		}
	}
}

func (h *heif) readProperties(container *fields) {
	for name, box := range boxes(container.rest) {
		switch name {
		case "ipco":
			for name, property := range boxes(box.rest) {
				h.properties = append(h.properties, heifProperty{name, property.rest})
			}
		case "ipma":
			version, flags := box.header()
			size := 1 + flags&1
			for n := box.number(4); n > 0 && !box.failed; n-- {
				it := h.item(box.number(wideIf(version > 0)))
				for range box.number(1) {
					it.properties = append(it.properties, box.number(size)&(1<<(8*size-1)-1))
				}
			}
		}
	}
}

func (h *heif) propertiesOf(it *heifItem) iter.Seq2[string, *fields] {
	return func(yield func(string, *fields) bool) {
		for _, i := range it.properties {
			if i > 0 && i <= len(h.properties) && !yield(h.properties[i-1].name, &fields{rest: h.properties[i-1].body}) {
				return
			}
		}
	}
}

func (h *heif) property(it *heifItem, name string) *fields {
	for other, body := range h.propertiesOf(it) {
		if other == name {
			return body
		}
	}
	return &fields{}
}

func (h *heif) size(it *heifItem) (width, height int) {
	f := h.property(it, "ispe")
	f.header()
	return f.number(4), f.number(4)
}

func (h *heif) dataOf(it *heifItem) *fields {
	var data []byte
	for _, extent := range it.extents {
		from := fields{rest: h.file}
		if it.inline {
			from.rest = h.inline
		}
		from.take(extent[0])
		if data = append(data, from.take(extent[1])...); from.failed || len(data) > len(h.file) {
			return &fields{failed: true}
		}
	}
	return &fields{rest: data}
}

func (h *heif) exif() []byte {
	for _, it := range h.items {
		if it.kind == "Exif" {
			data := h.dataOf(it)
			data.take(data.number(4))
			return data.rest
		}
	}
	return nil
}

// appendFrame writes an item's parameter sets and slices as a stream has them, each after a start code.
func (h *heif) appendFrame(stream []byte, it *heifItem) (_ []byte, ok bool) {
	config, data := h.property(it, "hvcC"), h.dataOf(it)
	add := func(unit []byte) { stream = append(append(stream, 0, 0, 0, 1), unit...) }
	config.take(21)
	lengthSize := config.number(1)&3 + 1
	for range config.number(1) {
		config.take(1)
		for n := config.number(2); n > 0 && !config.failed; n-- {
			add(config.take(config.number(2)))
		}
	}
	for len(data.rest) > 0 {
		add(data.take(data.number(lengthSize)))
	}
	return stream, !config.failed && !data.failed && len(stream) <= 2*len(h.file)+maxMeta
}

// corners says, for each of Exif's orientations from 1, which stored corner belongs top left, top right, bottom left and bottom right.
var corners = [...][4]int{{0, 1, 2, 3}, {1, 0, 3, 2}, {3, 2, 1, 0}, {2, 3, 0, 1}, {0, 2, 1, 3}, {2, 0, 3, 1}, {3, 1, 2, 0}, {1, 3, 0, 2}}

func (h *heif) orientation(it *heifItem) int {
	c := corners[0]
	for name, body := range h.propertiesOf(it) {
		switch value := body.number(1); {
		case name == "irot":
			for range value & 3 { // anticlockwise
				c = [4]int{c[1], c[3], c[0], c[2]}
			}
		case name == "imir" && value&1 == 1:
			c = [4]int{c[1], c[0], c[3], c[2]}
		case name == "imir":
			c = [4]int{c[2], c[3], c[0], c[1]}
		}
	}
	return slices.Index(corners[:], c) + 1
}

// ParseHEIC returns ErrFormat for a file of the same family whose picture is not HEVC, such as AVIF.
func ParseHEIC(data []byte) (*HEIC, error) {
	h := readHEIF(data)
	main := h.item(h.primary)
	p, tiles := &HEIC{Columns: 1, Rows: 1, Orientation: h.orientation(main)}, []int{h.primary}
	if p.Width, p.Height = h.size(main); main.kind == "grid" {
		grid := h.dataOf(main)
		grid.take(2)
		p.Rows, p.Columns, tiles = grid.number(1)+1, grid.number(1)+1, main.tiles
	}
	if len(tiles) != p.Rows*p.Columns {
		return nil, errBadHEIC
	}
	width, height := h.size(h.item(tiles[0]))
	if max(width, height) > MaxPixels || width*height > MaxPixels*5/4/len(tiles) || max(p.Width, p.Height) > MaxPixels || p.Width*p.Height > MaxPixels {
		return nil, ErrTooLarge
	}
	for _, id := range tiles {
		if h.item(id).kind != "hvc1" {
			return nil, ErrFormat
		}
		var ok bool
		if p.Frames, ok = h.appendFrame(p.Frames, h.item(id)); !ok {
			return nil, errBadHEIC
		}
	}
	if min(p.Width, p.Height) == 0 || p.Width > width*p.Columns || p.Height > height*p.Rows {
		return nil, errBadHEIC
	}
	return p, nil
}
