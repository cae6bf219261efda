package table

import (
	"bytes"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/pinhal/pinhal/internal/fault"
)

var utf8Mark = []byte("\xef\xbb\xbf")

// encodingOf returns the encoding from which a file must be converted, or nil if
// it is UTF-8 or is left to mendText.
func encodingOf(head []byte, name string) (e encoding.Encoding, known bool) {
	little := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	var zeros [2]int
	start := head[:min(len(head), 512)]
	for i, c := range start {
		if c == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case bytes.HasPrefix(head, utf8Mark):
		return nil, true
	case bytes.HasPrefix(head, []byte("\xff\xfe")), zeros[1] > len(start)/4:
		return little, true
	case bytes.HasPrefix(head, []byte("\xfe\xff")), zeros[0] > len(start)/4:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM), true
	}
	bare := func(s string) string {
		return strings.NewReplacer("_", "", "cp", "windows", "latin1", "iso88591", "latin2", "iso88592").Replace(Fold(s))
	}
	if name == "" || bare(name) == "utf8" {
		return nil, true
	}
	if bare(name) == "utf16" {
		return little, true
	}
	for _, e = range charmap.All {
		if bare(fmt.Sprint(e)) == bare(name) {
			return e, true
		}
	}
	return nil, false
}

// DecodeText returns a small text file as UTF-8 with no byte order mark.
func DecodeText(data []byte) []byte {
	if e, _ := encodingOf(data, ""); e != nil {
		if decoded, err := e.NewDecoder().Bytes(data); err == nil {
			data = decoded
		}
	}
	return mendText(bytes.TrimPrefix(data, utf8Mark))
}

func convert(name string, r io.ReaderAt, size int64, e encoding.Encoding) ([]byte, error) {
	if size > MaxBytes {
		return nil, fault.Fault{File: name, Cause: "a file of over 2 GB must be in UTF-8", Remedy: "save it in that encoding"}
	}
	return io.ReadAll(e.NewDecoder().Reader(io.NewSectionReader(r, 0, size)))
}

// mendText takes each byte that is not part of UTF-8 as Windows-1252.
func mendText(data []byte) []byte {
	if utf8.Valid(data) {
		return data
	}
	out := make([]byte, 0, len(data)+len(data)/8)
	for len(data) > 0 {
		r, n := utf8.DecodeRune(data)
		if r == utf8.RuneError && n == 1 {
			r = charmap.Windows1252.DecodeByte(data[0])
		}
		out, data = utf8.AppendRune(out, r), data[n:]
	}
	return out
}
