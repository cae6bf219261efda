package gis

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
)

// A decoder turns the text of a dBASE table into UTF-8.
type decoder struct {
	legacy  *encoding.Decoder
	trusted bool // the file names a code page that no writer puts there by default
	stated  bool
	guessed bool
}

func newDecoder(cpg string, language byte) *decoder {
	name := strings.ToUpper(strings.TrimSpace(strings.TrimPrefix(cpg, "\ufeff")))
	if name == "" {
		name = languageCodePage(language)
	} else if id, ok := strings.CutPrefix(name, "LDID/"); ok {
		n, _ := strconv.ParseUint(id, 10, 8) // 0 names no code page
		name = languageCodePage(byte(n))
	}
	page := codePage(name)
	if page == nil {
		return &decoder{legacy: charmap.Windows1252.NewDecoder()}
	}
	return &decoder{legacy: page.NewDecoder(), stated: true, trusted: page != charmap.Windows1252}
}

// decode takes text that is valid UTF-8 as such unless the code page is
// trusted: Western text in a legacy code page is hardly ever valid UTF-8.
func (d *decoder) decode(raw []byte) string {
	if d.trusted && !isASCII(raw) || !utf8.Valid(raw) && !d.cutShort(raw) {
		if text, err := d.legacy.Bytes(raw); err == nil {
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

func (d *decoder) notes(file string) []string {
	if !d.guessed {
		return nil
	}
	return []string{fmt.Sprintf("%s: text that is not UTF-8 was read as Windows-1252; if accents are wrong, name the code page in a .cpg file", file)}
}

// codePage returns the legacy encoding that a .cpg file names, or nil.
func codePage(name string) encoding.Encoding {
	name = strings.NewReplacer("WINDOWS", "", "ANSI", "", "OEM", "", "IBM", "", "ISO", "", "CP", "", "-", "", "_", "", " ", "").Replace(name)
	return map[string]encoding.Encoding{
		"437": charmap.CodePage437, "850": charmap.CodePage850, "852": charmap.CodePage852, "855": charmap.CodePage855,
		"860": charmap.CodePage860, "863": charmap.CodePage863, "865": charmap.CodePage865, "866": charmap.CodePage866,
		"874": charmap.Windows874, "1250": charmap.Windows1250, "1251": charmap.Windows1251, "1252": charmap.Windows1252,
		"1253": charmap.Windows1253, "1254": charmap.Windows1254, "1255": charmap.Windows1255, "1256": charmap.Windows1256,
		"1257": charmap.Windows1257, "1258": charmap.Windows1258, "KOI8R": charmap.KOI8R, "KOI8U": charmap.KOI8U,
		"88591": charmap.Windows1252, "LATIN1": charmap.Windows1252, "88592": charmap.ISO8859_2, "LATIN2": charmap.ISO8859_2,
		"88593": charmap.ISO8859_3, "88594": charmap.ISO8859_4, "88595": charmap.ISO8859_5, "88596": charmap.ISO8859_6,
		"88597": charmap.ISO8859_7, "88598": charmap.ISO8859_8, "88599": charmap.ISO8859_9, "885910": charmap.ISO8859_10,
		"885913": charmap.ISO8859_13, "885915": charmap.ISO8859_15, "885916": charmap.ISO8859_16,
		"932": japanese.ShiftJIS, "SJIS": japanese.ShiftJIS, "SHIFTJIS": japanese.ShiftJIS, "EUCJP": japanese.EUCJP,
		"936": simplifiedchinese.GBK, "GBK": simplifiedchinese.GBK, "GB2312": simplifiedchinese.GBK, "GB18030": simplifiedchinese.GB18030,
		"949": korean.EUCKR, "EUCKR": korean.EUCKR, "950": traditionalchinese.Big5, "BIG5": traditionalchinese.Big5,
	}[name]
}

// languageCodePage names the code page of a dBASE language driver.
func languageCodePage(id byte) string {
	return map[byte]string{
		0x01: "437", 0x02: "850", 0x03: "1252", 0x08: "865", 0x09: "437", 0x0a: "850", 0x0b: "437", 0x0d: "437",
		0x0e: "850", 0x0f: "437", 0x10: "850", 0x11: "437", 0x12: "850", 0x13: "932", 0x14: "850", 0x15: "437",
		0x16: "850", 0x17: "865", 0x18: "437", 0x19: "437", 0x1a: "850", 0x1b: "437", 0x1c: "863", 0x1d: "850",
		0x1f: "852", 0x22: "852", 0x23: "852", 0x24: "860", 0x25: "850", 0x26: "866", 0x37: "850", 0x40: "852",
		0x4d: "936", 0x4e: "949", 0x4f: "950", 0x50: "874", 0x57: "1252", 0x58: "1252", 0x59: "1252", 0x64: "852",
		0x65: "866", 0x66: "865", 0x6c: "863", 0x78: "950", 0x79: "949", 0x7a: "936", 0x7b: "932", 0x7c: "874",
		0x7d: "1255", 0x7e: "1256", 0x87: "852", 0xc8: "1250", 0xc9: "1251", 0xca: "1254", 0xcb: "1253", 0xcc: "1257",
	}[id]
}
