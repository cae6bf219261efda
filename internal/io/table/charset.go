package table

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/runes"
	"golang.org/x/text/transform"

	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/lazy"
)

// A Charset is an encoding of text.
type Charset struct {
	encoding encoding.Encoding
	upper    []rune // for bytes from 128, in a code page that the library lacks
}

// dosPages holds the upper halves of the DOS code pages for Greek, the Baltic
// languages, Turkish and Icelandic.
var dosPages = map[string]string{
	"737": "ΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡΣΤΥΦΧΨΩαβγδεζηθικλμνξοπρσςτυφχψ░▒▓│┤╡╢╖╕╣║╗╝╜╛┐└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀ωάέήϊίόύϋώΆΈΉΊΌΎΏ±≥≤ΪΫ÷≈°∙·√ⁿ²■\u00a0",
	"775": "ĆüéāäģåćłēŖŗīŹÄÅÉæÆōöĢ¢ŚśÖÜø£Ø×¤ĀĪóŻżź”¦©®¬½¼Ł«»░▒▓│┤ĄČĘĖ╣║╗╝ĮŠ┐└┴┬├─┼ŲŪ╚╔╩╦╠═╬Žąčęėįšųūž┘┌█▄▌▐▀ÓßŌŃõÕµńĶķĻļņĒŅ’\u00ad±“¾¶§÷„°∙·¹³²■\u00a0",
	"857": "ÇüéâäàåçêëèïîıÄÅÉæÆôöòûùİÖÜø£ØŞşáíóúñÑĞğ¿®¬½¼¡«»░▒▓│┤ÁÂÀ©╣║╗╝¢¥┐└┴┬├─┼ãÃ╚╔╩╦╠═╬¤ºªÊËÈ\ufffdÍÎÏ┘┌█▄¦Ì▀ÓßÔÒõÕµ\ufffd×ÚÛÙìÿ¯´\u00ad±\ufffd¾¶§÷¸°¨·¹³²■\u00a0",
	"861": "ÇüéâäàåçêëèÐðÞÄÅÉæÆôöþûÝýÖÜø£Ø₧ƒáíóúÁÍÓÚ¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u00a0",
}

// otherNames maps the numbers and spellings of Windows and ArcGIS to registered names.
var otherNames = map[string]string{
	"932": "shift_jis", "936": "gbk", "949": "euc-kr", "950": "big5", "1200": "utf-16le", "10000": "macintosh",
	"10007": "x-mac-cyrillic", "20866": "koi8-r", "21866": "koi8-u", "54936": "gb18030", "65001": "utf-8",
	"eucjp": "euc-jp", "macintoshcyrillic": "x-mac-cyrillic", "macroman": "macintosh", "utf8sig": "utf-8", "utf8bom": "utf-8",
}

var pageNumber = lazy.Regexp(`^(?:windows|win|ansi|oem|dos|ms|ibm|iso|codepage|cp)*(\d+[ei]?)$`)

// CharsetNamed returns the encoding that has a name in the registries of the
// WHATWG or IANA, or the number of a code page.
func CharsetNamed(name string) (Charset, error) {
	bare := strings.ReplaceAll(Fold(name), "_", "")
	names := []string{name, bare, "cs" + bare, strings.ReplaceAll(Fold(name), "_", "-")}
	if match := pageNumber().FindStringSubmatch(bare); match != nil {
		bare = match[1]
		names = []string{"windows-" + bare, "ibm" + bare, "ibm0" + bare, "ibm00" + bare}
		for _, series := range []string{"8859", "2859"} {
			if part, ok := strings.CutPrefix(bare, series); ok {
				names = []string{"iso-8859-" + strings.TrimRight(part, "ei")}
			}
		}
	}
	if upper, ok := dosPages[bare]; ok {
		return Charset{charmap.ISO8859_1, []rune(upper)}, nil
	}
	for _, candidate := range append(names, otherNames[bare]) {
		e, err := htmlindex.Get(candidate)
		if err != nil {
			e, _ = ianaindex.IANA.Encoding(candidate) // nil unless it is known and supported
		}
		if e != nil && e != encoding.Replacement {
			return Charset{encoding: e}, nil
		}
	}
	return Charset{}, fmt.Errorf("the encoding %q is not known", name)
}

// UnknownEncoding lays an error of CharsetNamed at a file's door.
func UnknownEncoding(file string, err error) error {
	return fault.Fault{File: file, Cause: err.Error(), Remedy: "use a name such as utf-8, windows-1250, cp850 or shift_jis"}
}

// Western returns Windows-1252, which is assumed of text that is not UTF-8.
func Western() Charset { return Charset{encoding: charmap.Windows1252} }

// IsWestern reports whether c is Windows-1252.
func (c Charset) IsWestern() bool { return c.encoding == charmap.Windows1252 }

// IsUTF8 reports whether c needs no decoding. The zero Charset needs none.
func (c Charset) IsUTF8() bool { return c.encoding == nil || c.encoding == unicode.UTF8 }

// Decode returns text as UTF-8.
func (c Charset) Decode(text []byte) ([]byte, error) {
	text, err := c.encoding.NewDecoder().Bytes(text)
	if err != nil || c.upper == nil {
		return text, err
	}
	text, _, err = transform.Bytes(runes.Map(func(r rune) rune {
		if r < utf8.RuneSelf {
			return r
		}
		return c.upper[r-utf8.RuneSelf]
	}), text)
	return text, err
}
