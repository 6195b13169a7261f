package importfile

import (
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/require"
)

func FuzzRead(f *testing.F) {
	for _, seed := range []string{
		"email,role\r\nkim@example.com,\"A \"\"b\"\"\"\r\n", "sep=;\nE-Mail;First Name\nkim@example.com;Zo\xeb\n", "\xFF\xFEe\x00m\x00a\x00i\x00l\x00\n\x00",
		`{"email":"kim@example.com","hash_iterations":1000}` + "\n{\"email\":\n", "email\trole\n\"open", "title\n\nemail|salt\na|NULL\x1a",
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, content []byte) {
		file, err := Read(content, "")
		if err != nil {
			return
		}
		line := 0
		for _, row := range file.Rows {
			require.Greater(t, row.Line, line, "rows keep their order and their lines")
			line = row.Line
			for _, value := range row.values {
				require.True(t, utf8.ValidString(value), "%q", value)
			}
		}
		for _, fault := range file.Faults {
			require.Positive(t, fault.Line, fault)
		}
	})
}
