package gis

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/pinhal/pinhal/internal/io/table"
)

// A decoder turns the text of a dBASE table into UTF-8.
type decoder struct {
	charset table.Charset
	trusted bool // the file names a code page that no writer puts there by default
	stated  bool
	guessed bool
}

func newDecoder(cpg string, language byte) *decoder {
	name := strings.ToUpper(strings.TrimSpace(strings.TrimPrefix(cpg, "\ufeff")))
	if id, ok := strings.CutPrefix(name, "LDID/"); ok {
		n, _ := strconv.ParseUint(id, 10, 8) // 0 names no code page
		name, language = "", byte(n)
	}
	charset, err := table.CharsetNamed(cmp.Or(name, languageCodePage(language)))
	if err != nil || charset.IsUTF8() {
		return &decoder{charset: table.Western()}
	}
	return &decoder{charset: charset, stated: true, trusted: !charset.IsWestern()}
}

// decode takes text that is valid UTF-8 as such unless the code page is
// trusted: Western text in a legacy code page is hardly ever valid UTF-8.
func (d *decoder) decode(raw []byte) string {
	if d.trusted && !isASCII(raw) || !utf8.Valid(raw) && !d.cutShort(raw) {
		if text, err := d.charset.Decode(raw); err == nil {
			d.guessed = d.guessed || !d.stated
			return string(text)
		}
	}
	return strings.ToValidUTF8(string(raw), "")
}

// cutShort reports whether raw is UTF-8 beyond ASCII whose last character did not fit its field.
func (d *decoder) cutShort(raw []byte) bool {
	for n := max(0, len(raw)-utf8.UTFMax+1); n < len(raw); n++ {
		if !utf8.FullRune(raw[n:]) && utf8.Valid(raw[:n]) && !isASCII(raw[:n]) {
			return true
		}
	}
	return false
}

func isASCII(raw []byte) bool {
	for _, c := range raw {
		if c >= utf8.RuneSelf {
			return false
		}
	}
	return true
}

func (d *decoder) notes(file string) []Note {
	if !d.guessed {
		return nil
	}
	return []Note{{Kind: AssumedEncoding, Setting: `encoding = "..."`,
		Text: fmt.Sprintf("%s: text that is not UTF-8 was read as Windows-1252; if accents are wrong, name the code page in a .cpg file", file)}}
}

// languageCodePage names the code page of a dBASE language driver.
func languageCodePage(id byte) string {
	return map[byte]string{
		0x01: "437", 0x02: "850", 0x03: "1252", 0x04: "10000", 0x08: "865", 0x09: "437", 0x0a: "850", 0x0b: "437", 0x0d: "437",
		0x0e: "850", 0x0f: "437", 0x10: "850", 0x11: "437", 0x12: "850", 0x13: "932", 0x14: "850", 0x15: "437",
		0x16: "850", 0x17: "865", 0x18: "437", 0x19: "437", 0x1a: "850", 0x1b: "437", 0x1c: "863", 0x1d: "850",
		0x1f: "852", 0x22: "852", 0x23: "852", 0x24: "860", 0x25: "850", 0x26: "866", 0x37: "850", 0x40: "852",
		0x4d: "936", 0x4e: "949", 0x4f: "950", 0x50: "874", 0x57: "1252", 0x58: "1252", 0x59: "1252", 0x64: "852",
		0x65: "866", 0x66: "865", 0x67: "861", 0x6a: "737", 0x6b: "857",
		0x6c: "863", 0x78: "950", 0x79: "949", 0x7a: "936", 0x7b: "932", 0x7c: "874",
		0x7d: "1255", 0x7e: "1256", 0x86: "737", 0x87: "852", 0x88: "857", 0x96: "10007",
		0xc8: "1250", 0xc9: "1251", 0xca: "1254", 0xcb: "1253", 0xcc: "1257",
	}[id]
}
