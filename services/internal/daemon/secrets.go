package daemon

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"github.com/caarlos0/env/v11"

	"github.com/partywall/partywall/services/internal/textfile"
)

// secrets lists the settings that may come from the file named by the same name and _FILE.
var secrets = []string{
	"JWT_SECRET", "JWT_SECONDARY_SECRET", "BOOTSTRAP_TOKEN", "REDIS_URL", "SMTP_URL",
	"DATABASE_URL", "AUTH_DATABASE_URL", "TENANCY_DATABASE_URL", "AUDIT_DATABASE_URL",
	"APP_DATABASE_URL", "STRICT_APP_DATABASE_URL", "JOBS_DATABASE_URL",
}

// Environment returns the process's settings, with the secrets that it keeps in files.
func Environment() (Settings, error) {
	settings := Settings(env.ToMap(os.Environ()))
	for _, name := range secrets {
		path := settings[name+"_FILE"]
		if path == "" {
			continue
		}
		value, err := readSecret(path)
		if err != nil {
			return nil, fmt.Errorf("%s_FILE: %w", name, err)
		}
		if settings.Default(name, value); settings[name] != value {
			return nil, fmt.Errorf("%[1]s and %[1]s_FILE disagree; set only one", name)
		}
	}
	return settings, nil
}

func readSecret(path string) (string, error) {
	content, err := os.ReadFile(path)
	if failed, ok := errors.AsType[*fs.PathError](err); ok {
		// Not the path, in case the secret itself was put there.
		return "", fmt.Errorf("cannot read the file: %w", failed.Err)
	}
	text, err := textfile.Decode(content)
	switch text = strings.TrimSpace(text); {
	case err != nil:
		return "", err
	case text == "":
		// Taken for "not set", an empty BOOTSTRAP_TOKEN would open bootstrap to anyone.
		return "", errors.New("the file is empty")
	case strings.Contains(text, "\n"):
		return "", errors.New("the file must hold the value alone, on one line")
	}
	return text, nil
}
