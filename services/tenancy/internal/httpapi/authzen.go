package httpapi

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/internal/rest"
	"github.com/partywall/partywall/services/internal/validate"
	"github.com/partywall/partywall/services/tenancy/internal/app"
)

// evaluationShape and batchShape name every field that is read below.
var (
	evaluationShape = rest.Shape{
		"subject": {"type": nil, "id": nil}, "action": {"name": nil}, "context": nil,
		"resource": {"type": nil, "id": nil, "properties": {"ownerID": nil, "project_id": nil}},
	}
	batchShape = func() rest.Shape {
		shape := rest.Shape{"options": {"evaluations_semantic": nil}, "evaluations": {"#": evaluationShape}}
		maps.Copy(shape, evaluationShape)
		return shape
	}()
)

// semantics says, for each way of running a batch, at which decision it stops.
var semantics = map[string]func(allowed bool) bool{
	"execute_all":            func(bool) bool { return false },
	"deny_on_first_deny":     func(allowed bool) bool { return !allowed },
	"permit_on_first_permit": func(allowed bool) bool { return allowed },
}

// authZEN speaks the OpenID AuthZEN Authorization API 1.0.
type authZEN struct{ service *app.Service }

type decision struct {
	Decision bool `json:"decision"`
}

func (a authZEN) evaluation(ctx context.Context, actor access.Actor, body rest.Object) (decision, error) {
	var faults validate.Faults
	question := parseEvaluation(node{body, "", &faults})
	if err := faults.Err(); err != nil {
		return decision{}, err
	}
	allowed, err := a.service.Evaluate(ctx, actor, []app.Evaluation{question}, semantics["execute_all"])
	return decision{err == nil && allowed[0]}, err
}

func (a authZEN) evaluations(ctx context.Context, actor access.Actor, body rest.Object) (any, error) {
	var faults validate.Faults
	top := node{body, "", &faults}
	stop, known := semantics[cmp.Or(optional[string](top.child("options"), "evaluations_semantic"), "execute_all")]
	if !known {
		faults.Add("options.evaluations_semantic", "must be one of %s", strings.Join(slices.Sorted(maps.Keys(semantics)), ", "))
	}
	items := optional[[]any](top, "evaluations")
	if len(items) > rest.MaxListItems {
		faults.Add("evaluations", "must have at most %d items", rest.MaxListItems)
	}
	if err := faults.Err(); err != nil {
		return nil, err
	} else if len(items) == 0 {
		return a.evaluation(ctx, actor, body)
	}

	questions := make([]app.Evaluation, len(items))
	for i, item := range items {
		own, isObject := item.(rest.Object)
		if !isObject {
			faults.Add(fmt.Sprintf("evaluations[%d]", i), "must be an object")
		}
		// An item's key replaces the default whole; the two are not merged.
		merged := rest.Object{"subject": body["subject"], "action": body["action"], "resource": body["resource"], "context": body["context"]}
		maps.Copy(merged, own)
		questions[i] = parseEvaluation(node{merged, fmt.Sprintf("evaluations[%d].", i), &faults})
	}
	if err := faults.Err(); err != nil {
		return nil, err
	}
	allowed, err := a.service.Evaluate(ctx, actor, questions, stop)
	decisions := make([]decision, len(allowed))
	for i := range allowed {
		decisions[i].Decision = allowed[i]
	}
	return map[string][]decision{"evaluations": decisions}, err
}

func parseEvaluation(n node) app.Evaluation {
	subject, action, resource := n.child("subject"), n.child("action"), n.child("resource")
	n.child("context")
	subject.required("type")
	resource.required("id")
	properties := resource.child("properties")
	question := app.Evaluation{Subject: subject.required("id"), Permission: action.required("name"), Owner: optional[string](properties, "ownerID")}

	if kind := resource.required("type"); !strings.Contains(question.Permission, ":") {
		question.Permission = kind + ":" + question.Permission
	}
	// Asking for the :own form proves no ownership; only ownerID does.
	if strings.Count(question.Permission, ":") == 2 {
		question.Permission = strings.TrimSuffix(question.Permission, ":own")
	}
	if properties.object["project_id"] != nil {
		project, _ := uuid.Parse(optional[string](properties, "project_id")) // What is no UUID is no project.
		question.Project = &project
	}
	return question
}

// node is a JSON object whose keys match exactly, and where it stands in the request.
type node struct {
	object rest.Object
	path   string
	faults *validate.Faults
}

func optional[T any](n node, key string) T {
	value, ok := n.object[key].(T)
	if !ok && n.object[key] != nil {
		n.faults.Add(n.path+key, "has the wrong JSON type")
	}
	return value
}

func (n node) child(key string) node {
	return node{optional[rest.Object](n, key), n.path + key + ".", n.faults}
}

func (n node) required(key string) string {
	value, _ := n.object[key].(string)
	if value == "" {
		n.faults.Add(n.path+key, "is required, as a string")
	}
	return value
}

// discovery builds its addresses from the setting, never from the request's Host.
func discovery(publicURL url.URL) func(context.Context, rest.None, rest.None) (map[string]string, error) {
	return func(context.Context, rest.None, rest.None) (map[string]string, error) {
		if publicURL.Host == "" {
			return nil, api.Errorf(api.CodeUnavailable, "Discovery needs the operator to set PUBLIC_URL")
		}
		base := strings.TrimSuffix(publicURL.String(), "/")
		return map[string]string{
			"policy_decision_point":       base,
			"access_evaluation_endpoint":  base + "/access/v1/evaluation",
			"access_evaluations_endpoint": base + "/access/v1/evaluations",
		}, nil
	}
}
