// Package textfile reads text as editors and spreadsheets save it.
package textfile

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// NotUTF8Error says that a file is in some legacy encoding, which it does not name.
type NotUTF8Error struct{ Line int }

func (e NotUTF8Error) Error() string {
	return fmt.Sprintf("line %d: the text is not UTF-8 or UTF-16; save the file as UTF-8", e.Line)
}

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// Decode returns content as UTF-8 with no byte-order mark and "\n" line ends. It
// reads UTF-8, UTF-16 and UTF-32, and returns a [NotUTF8Error] for anything else.
func Decode(content []byte) (string, error) {
	if wide := wideEncoding(content); wide != nil {
		var err error
		if content, err = wide.NewDecoder().Bytes(content); err != nil {
			return "", err
		}
	}
	text := lineEnds.Replace(strings.TrimLeft(string(content), "\uFEFF"))
	number := 0
	for line := range strings.Lines(text) {
		if number++; !utf8.ValidString(line) || strings.ContainsRune(line, 0) {
			return "", NotUTF8Error{number}
		}
	}
	return text, nil
}

// wideEncoding goes by the byte-order mark or, without one, by the zero byte that goes with an ASCII first character.
func wideEncoding(content []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(content, []byte(mark)) }
	switch {
	case starts("\xFF\xFE\x00\x00"), starts("\x00\x00\xFE\xFF"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xFF\xFE"), len(content) > 1 && content[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case starts("\xFE\xFF"), starts("\x00"):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}
