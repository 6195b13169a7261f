package textfile

import (
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
)

// notWestern finds what other code pages turn into when read as Windows-1252:
// an unassigned byte, a symbol or a capital inside a word, or a run of accented letters.
var notWestern = regexp.MustCompile(`[\x{FFFD}\x{80}-\x{9F}ƒ]` +
	`|\pL[^\pL\x00-\x7F\x{A0}\x{AD}‘’´“”«»–—…·°®™]|[^\pL\x00-\x7F\x{A0}\x{AD}‘’´“”„«»–—…·°¡¿]\pL` +
	`|\p{Ll}[À-ÖØ-ÞŠŒŽŸ]|[À-ÿ]{4}`)

// DecodeAs is [Decode] for content in the named encoding, such as windows-1250.
func DecodeAs(content []byte, name string) (string, error) {
	named, err := ianaindex.IANA.Encoding(name)
	// The web's names come first, because they take Latin-1 for Windows-1252, as people do.
	if web, webErr := htmlindex.Get(name); webErr == nil {
		named, err = web, nil
	}
	if err != nil || named == nil {
		return "", fmt.Errorf("%q is not a known encoding", name)
	}
	if content, err = named.NewDecoder().Bytes(content); err != nil {
		return "", err
	}
	text, err := Decode(content)
	if before, _, found := strings.Cut(text, "\uFFFD"); found {
		return "", fmt.Errorf("line %d: the text is not %s", 1+strings.Count(before, "\n"), name)
	}
	return text, err
}

// DecodeWestern is [Decode] for content that is not Unicode, and names no
// encoding. It reads Windows-1252, and returns an error if there are signs of anything else.
func DecodeWestern(content []byte) (string, error) {
	var text strings.Builder
	number, decoder := 0, charmap.Windows1252.NewDecoder()
	for line := range strings.Lines(lineEnds.Replace(string(content))) {
		number++
		decoded, err := decoder.String(line)
		switch {
		case err != nil:
			return "", err
		case strings.ContainsRune(line, 0):
			return "", fmt.Errorf("line %d has a zero byte, which text does not", number)
		case decoded == line:
		case utf8.ValidString(line):
			return "", fmt.Errorf("line %d is UTF-8, but other lines are not", number)
		case notWestern.MatchString(decoded):
			return "", fmt.Errorf("line %d is not Unicode, and as Windows-1252 it would have %q", number, notWestern.FindString(decoded))
		}
		text.WriteString(decoded)
	}
	return text.String(), nil
}
