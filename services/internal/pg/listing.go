package pg

import (
	"cmp"
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/jackc/pgerrcode"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"golang.org/x/text/unicode/norm"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/internal/validate"
)

const (
	defaultPageSize = 25
	maxPageSize     = 200
	maxSearchText   = 200
)

// Listing is a query that can be searched, sorted and paged by keyset. Its
// expressions refer to the query's output columns, and are never built from input.
type Listing[T any] struct {
	// Query returns the fields of T by name.
	Query string
	// Search lists the text expressions that q is looked for in.
	Search []string
	// Sorts maps each name that sort accepts to an expression that is never NULL.
	Sorts map[string]string
	// Default is the sort when none is asked for.
	Default string
	// Unique breaks ties. It is "id" if empty.
	Unique string
}

// cursor is a position in one ordering. It needs no signature: it can only move
// a caller within rows they may read anyway.
type cursor struct {
	Sort   string `json:"s"`
	Key    string `json:"k"`
	Unique string `json:"u"`
}

var errBadCursor = validate.Invalid("cursor", "must be a next_cursor of this list, with the same sort")

// Page returns one page. args are the parameters of the Query.
func (l Listing[T]) Page(ctx context.Context, tx *Tx, options api.ListOptions, args ...any) (api.Page[T], error) {
	limit := *cmp.Or(options.Limit, new(defaultPageSize))
	if limit < 1 || limit > maxPageSize {
		return api.Page[T]{}, validate.Invalid("limit", "must be from 1 to %d", maxPageSize)
	}
	return l.fetch(ctx, tx, options, limit, args)
}

func (l Listing[T]) fetch(ctx context.Context, tx *Tx, options api.ListOptions, limit int, args []any) (api.Page[T], error) {
	sort := cmp.Or(options.Sort, l.Default)
	sql, args, err := l.statement(options, sort, limit, args)
	if err != nil {
		return api.Page[T]{}, err
	}

	var positions []cursor
	rows, _ := tx.tx.Query(ctx, sql, args...)
	items, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (T, error) {
		positions = append(positions, cursor{Sort: sort})
		return pgx.RowToStructByName[T](positionedRow{row, &positions[len(positions)-1]})
	})
	if pgErr, ok := errors.AsType[*pgconn.PgError](err); ok && options.Cursor != "" && pgerrcode.IsDataException(pgErr.Code) {
		return api.Page[T]{}, errBadCursor
	}
	if err != nil || len(items) <= limit {
		return api.Page[T]{Items: items}, classify(err)
	}
	last, err := json.Marshal(positions[limit-1])
	return api.Page[T]{Items: items[:limit], NextCursor: new(base64.RawURLEncoding.EncodeToString(last))}, err
}

// All returns everything that has the text, in one piece.
func (l Listing[T]) All(ctx context.Context, tx *Tx, text, sort string, args ...any) ([]T, error) {
	page, err := l.fetch(ctx, tx, api.ListOptions{Query: text, Sort: sort}, math.MaxInt32, args)
	return page.Items, err
}

// Read is [Listing.Page] in a transaction of its own.
func (l Listing[T]) Read(ctx context.Context, db *DB, scope access.Subject, options api.ListOptions, args ...any) (page api.Page[T], err error) {
	err = db.Read(ctx, scope, func(tx *Tx) error {
		page, err = l.Page(ctx, tx, options, args...)
		return err
	})
	return page, err
}

func (l Listing[T]) statement(options api.ListOptions, sort string, limit int, args []any) (string, []any, error) {
	var faults validate.Faults
	name, descending := strings.CutPrefix(sort, "-")
	key, ok := l.Sorts[name]
	if !ok {
		faults.Add("sort", "must be one of %s, with a - before it for descending order",
			strings.Join(slices.Sorted(maps.Keys(l.Sorts)), ", "))
	}
	faults.Text("q", options.Query, maxSearchText)
	if err := faults.Err(); err != nil {
		return "", nil, err
	}

	direction, beyond := "ASC", ">"
	if descending {
		direction, beyond = "DESC", "<"
	}
	unique := cmp.Or(l.Unique, "id")
	conditions := []string{"true"}
	if options.Query != "" {
		args = append(args, norm.NFC.String(options.Query))
		conditions = append(conditions, fmt.Sprintf(`strpos(lower(concat_ws(E'\n', %s) COLLATE "default"), lower($%d)) > 0`,
			strings.Join(l.Search, ", "), len(args)))
	}
	if options.Cursor != "" {
		var after cursor
		decoded, err := base64.RawURLEncoding.DecodeString(options.Cursor)
		if err != nil || json.Unmarshal(decoded, &after) != nil || after.Sort != sort {
			return "", nil, errBadCursor
		}
		// pgx sends strings as text, so PostgreSQL parses each as its column's type.
		args = append(args, after.Key, after.Unique)
		conditions = append(conditions, fmt.Sprintf("(%s, %s) %s ($%d, $%d)", key, unique, beyond, len(args)-1, len(args)))
	}
	return fmt.Sprintf(
		"SELECT *, (%[1]s)::text AS cursor_key, (%[2]s)::text AS cursor_unique FROM (%[3]s) listed "+
			"WHERE %[4]s ORDER BY %[1]s %[5]s, %[2]s %[5]s LIMIT %[6]d",
		key, unique, l.Query, strings.Join(conditions, " AND "), direction, limit+1), args, nil
}

// positionedRow hides a row's last two columns and scans them into position.
type positionedRow struct {
	pgx.CollectableRow
	position *cursor
}

func (r positionedRow) FieldDescriptions() []pgconn.FieldDescription {
	all := r.CollectableRow.FieldDescriptions()
	return all[:len(all)-2]
}

func (r positionedRow) Scan(dest ...any) error {
	return r.CollectableRow.Scan(append(dest, &r.position.Key, &r.position.Unique)...)
}
