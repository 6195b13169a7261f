package lint

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// expression is a condition as pg_get_expr prints it: keywords in capitals,
// every operation in parentheses, and every name outside pg_catalog qualified.
type expression []term

// term is a token, or what a pair of brackets encloses.
type term struct {
	token string
	group expression
}

var tokenPattern = regexp.MustCompile(`(?:'[^']*')+|(?:"[^"]*")+|\d+(?:\.\d+)?|[\w$]+|::|[-+*/<>=~!@#%^&|?]+|\S`)

func parse(text string) expression {
	stack := []expression{nil}
	for _, token := range tokenPattern.FindAllString(text, -1) {
		top := len(stack) - 1
		switch {
		case token == "(" || token == "[" || token == "CASE":
			stack = append(stack, nil)
		case (token == ")" || token == "]" || token == "END") && top > 0:
			stack = append(stack[:top-1], append(stack[top-1], term{group: stack[top]}))
		default:
			stack[top] = append(stack[top], term{token: token})
		}
	}
	return stack[0]
}

func (e expression) String() string {
	words := make([]string, len(e))
	for i, t := range e {
		if words[i] = t.token; t.token == "" {
			words[i] = "(" + t.group.String() + ")"
		}
	}
	return strings.Join(words, " ")
}

// at returns the token at i, "(" for a group and "" outside the expression.
func (e expression) at(i int) string {
	if i < 0 || i >= len(e) {
		return ""
	}
	return cmp.Or(e[i].token, "(")
}

func (e expression) find(tokens ...string) int {
	return slices.IndexFunc(e, func(t term) bool { return slices.Contains(tokens, t.token) })
}

// bare strips outer parentheses, and a sub-select that only wraps a value.
func (e expression) bare() expression {
	switch {
	case len(e) == 1 && e.at(0) == "(":
		return e[0].group.bare()
	case e.at(0) == "SELECT" && e.find("FROM", "WHERE", "UNION") < 0:
		if e.at(len(e)-2) == "AS" {
			e = e[:len(e)-2]
		}
		return e[1:].bare()
	}
	return e
}

// split returns the operands of AND or OR, or nil if e is something else.
func (e expression) split(operator string) (operands []expression) {
	for at := e.find(operator); at >= 0 && e.at(0) != "SELECT"; at = e.find(operator) {
		operands, e = append(operands, e[:at]), e[at+1:]
	}
	if operands == nil {
		return nil
	}
	return append(operands, e)
}

// comparison returns an empty operator if e is not a comparison.
func (e expression) comparison() (left expression, operator string, right expression) {
	if e.at(0) == "SELECT" {
		return nil, "", nil
	}
	if at := e.find("DISTINCT"); at > 0 && e.at(at+1) == "FROM" {
		return e[:at-1].bare(), "<>", e[at+2:].bare()
	}
	if at := e.find("=", "<>", "<", "<=", ">", ">="); at > 0 {
		return e[:at].bare(), e.at(at), e[at+1:].bare()
	}
	return nil, "", nil
}

// constant returns the value of a condition on r's rows, if it has only one.
func (e expression) constant(r *relation) (value, known bool) {
	e = e.bare()
	for operator, decisive := range map[string]bool{"OR": true, "AND": false} {
		if operands := e.split(operator); operands != nil {
			known = true
			for _, operand := range operands {
				v, k := operand.constant(r)
				if k && v == decisive {
					return decisive, true
				}
				known = known && k
			}
			return !decisive, known
		}
	}
	switch text := e.String(); {
	case text == "true" || text == "false":
		return text == "true", true
	case text == "partywall . spans_tenants ()":
		// It is true only under `partywall exec`, which no runtime role can enter.
		return false, true
	case e.at(0) == "NOT":
		value, known = e[1:].constant(r)
		return !value, known
	case text == e.at(0)+" IS NOT NULL" && r.Column(e.at(0)).NotNull:
		return true, true
	}
	return e.constantComparison()
}

func (e expression) constantComparison() (value, known bool) {
	left, operator, right := e.comparison()
	a, errA := strconv.ParseFloat(left.String(), 64)
	b, errB := strconv.ParseFloat(right.String(), 64)
	switch {
	case errA == nil && errB == nil:
		return strings.Contains(operator, []string{"<", "=", ">"}[cmp.Compare(a, b)+1]), true
	case operator != "" && left.String() == right.String():
		return strings.Contains(operator, "="), true
	}
	return false, false
}

// inputs is what an expression depends on.
type inputs struct {
	// columns holds those of the row under test; "*" is the whole row.
	columns []string
	// caller is set if it can tell callers apart: it uses a setting, the role,
	// a table or a function that is not PostgreSQL's own.
	caller bool
	// role is set if it asks which database role is running.
	role bool
}

func (e expression) inputs(r *relation) (in inputs) {
	e.collect(r, &in)
	return in
}

func (e expression) collect(r *relation, in *inputs) {
	for i, t := range e {
		before, after := e.at(i-1), e.at(i+1)
		isColumn := r.Has(t.token)
		switch {
		case t.token == "":
			t.group.collect(r, in)
		case slices.Contains([]string{"CURRENT_USER", "SESSION_USER", "CURRENT_ROLE", "USER", "pg_has_role"}, t.token):
			in.caller, in.role = true, true
		case t.token == "current_setting", before == "." && after == "(", t.token == "FROM" && e.at(0) == "SELECT" && before != "DISTINCT":
			in.caller = true
		case before == ".":
			// Inside a sub-select, the row's columns carry the table's name.
			if (isColumn || t.token == "*") && strings.Trim(e.at(i-2), `"`) == strings.Trim(strings.TrimPrefix(r.Name, r.Schema+"."), `"`) {
				in.columns = append(in.columns, t.token)
			}
		case isColumn && before != "::" && before != "AS" && after != "(" && after != ".":
			in.columns = append(in.columns, t.token)
		}
	}
}

// leaves returns the conditions that AND and OR join, less those that cannot decide the outcome.
func (e expression) leaves(r *relation) (all []expression) {
	e = e.bare()
	if _, known := e.constant(r); known {
		return nil
	}
	operands := e.split("OR")
	if operands == nil {
		operands = e.split("AND")
	}
	if operands == nil {
		return []expression{e}
	}
	for _, operand := range operands {
		all = append(all, operand.leaves(r)...)
	}
	return all
}

// implies reports whether every way of making e true passes through a condition that test accepts.
func (e expression) implies(r *relation, test func(expression) bool) bool {
	e = e.bare()
	if value, known := e.constant(r); known {
		return !value
	}
	if operands := e.split("OR"); operands != nil {
		return !slices.ContainsFunc(operands, func(o expression) bool { return !o.implies(r, test) })
	}
	if operands := e.split("AND"); operands != nil {
		return slices.ContainsFunc(operands, func(o expression) bool { return o.implies(r, test) })
	}
	return test(e)
}
