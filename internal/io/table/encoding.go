package table

import (
	"bytes"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/pinhal/pinhal/internal/fault"
)

var utf8Mark = []byte("\xef\xbb\xbf")

// encodingOf returns the encoding from which a file must be converted, or UTF-8 if
// it is that or is left to mendText.
func encodingOf(head []byte, name string) (Charset, error) {
	var zeros [2]int
	start := head[:min(len(head), 512)]
	for i, c := range start {
		if c == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case bytes.HasPrefix(head, utf8Mark):
		return Charset{}, nil
	case bytes.HasPrefix(head, []byte("\xff\xfe")), zeros[1] > len(start)/4:
		return Charset{encoding: unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)}, nil
	case bytes.HasPrefix(head, []byte("\xfe\xff")), zeros[0] > len(start)/4:
		return Charset{encoding: unicode.UTF16(unicode.BigEndian, unicode.UseBOM)}, nil
	}
	if name == "" {
		return Charset{}, nil
	}
	return CharsetNamed(name)
}

// DecodeText returns a small text file as UTF-8 with no byte order mark.
func DecodeText(data []byte) []byte {
	if c, _ := encodingOf(data, ""); !c.IsUTF8() {
		if decoded, err := c.Decode(data); err == nil {
			data = decoded
		}
	}
	return mendText(bytes.TrimPrefix(data, utf8Mark))
}

func convert(name string, r io.ReaderAt, size int64, c Charset) ([]byte, error) {
	if size > MaxBytes {
		return nil, fault.Fault{File: name, Cause: "a file of over 2 GB must be in UTF-8", Remedy: "save it in that encoding"}
	}
	data, err := readAt(r, nil, 0, size)
	if err != nil {
		return nil, err
	}
	return c.Decode(data)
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
