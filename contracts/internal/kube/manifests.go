// Package kube renders the Kubernetes manifests, and runs what they describe as plain processes.
package kube

import (
	"cmp"
	"errors"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	appsv1 "k8s.io/api/apps/v1"
	autoscalingv2 "k8s.io/api/autoscaling/v2"
	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	networkingv1 "k8s.io/api/networking/v1"
	policyv1 "k8s.io/api/policy/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/util/intstr"
	strictjson "sigs.k8s.io/json"
	"sigs.k8s.io/kustomize/api/krusty"
	"sigs.k8s.io/kustomize/kyaml/filesys"

	"github.com/partywall/partywall/contracts/internal/harness"
)

// Manifests is what one kustomization renders.
type Manifests struct {
	Deployments []appsv1.Deployment
	Jobs        []batchv1.Job
	Services    []corev1.Service
	ConfigMaps  []corev1.ConfigMap
	Ingresses   []networkingv1.Ingress
	Policies    []networkingv1.NetworkPolicy
	Autoscalers []autoscalingv2.HorizontalPodAutoscaler
	Budgets     []policyv1.PodDisruptionBudget
}

// Render builds a folder of deploy/kubernetes. An unknown kind, version or field fails the test.
func Render(t testing.TB, folder string) *Manifests {
	t.Helper()
	rendered, err := krusty.MakeKustomizer(krusty.MakeDefaultOptions()).Run(filesys.MakeFsOnDisk(), filepath.Join(harness.Root(), "deploy/kubernetes", folder))
	require.NoError(t, err)
	m := &Manifests{}
	decoders := map[string]func([]byte) error{
		"apps/v1 Deployment": into(&m.Deployments), "batch/v1 Job": into(&m.Jobs),
		"v1 Service": into(&m.Services), "v1 ConfigMap": into(&m.ConfigMaps),
		"networking.k8s.io/v1 Ingress": into(&m.Ingresses), "networking.k8s.io/v1 NetworkPolicy": into(&m.Policies),
		"autoscaling/v2 HorizontalPodAutoscaler": into(&m.Autoscalers), "policy/v1 PodDisruptionBudget": into(&m.Budgets),
	}
	for _, object := range rendered.Resources() {
		kind := object.GetApiVersion() + " " + object.GetKind()
		require.NotNil(t, decoders[kind], "unknown kind %s", kind)
		text, err := object.MarshalJSON()
		require.NoError(t, cmp.Or(err, decoders[kind](text)), "%s %s", kind, object.GetName())
	}
	return m
}

// into decodes as the API server does with strict field validation.
func into[T any](list *[]T) func([]byte) error {
	return func(text []byte) error {
		var object T
		strictness, err := strictjson.UnmarshalStrict(text, &object)
		*list = append(*list, object)
		return errors.Join(append(strictness, err)...)
	}
}

// Pod is the template of a Deployment or a Job, which has one container.
type Pod struct{ corev1.PodTemplateSpec }

// Container returns that container.
func (p Pod) Container() corev1.Container { return p.Spec.Containers[0] }

// Port returns the number of a declared port, or 0.
func (p Pod) Port(port intstr.IntOrString) int32 {
	for _, declared := range p.Container().Ports {
		if port == intstr.FromString(declared.Name) || port == intstr.FromInt32(declared.ContainerPort) {
			return declared.ContainerPort
		}
	}
	return 0
}

// SelectedBy reports whether a selector matches the pod. A nil one matches none.
func (p Pod) SelectedBy(selector *metav1.LabelSelector) bool {
	parsed, err := metav1.LabelSelectorAsSelector(selector)
	return err == nil && parsed.Matches(labels.Set(p.Labels))
}

// Pods returns each pod by the name of its component.
func (m *Manifests) Pods() map[string]Pod {
	pods := map[string]Pod{}
	add := func(template corev1.PodTemplateSpec) {
		pods[template.Labels["app.kubernetes.io/component"]] = Pod{template}
	}
	for _, deployment := range m.Deployments {
		add(deployment.Spec.Template)
	}
	for _, job := range m.Jobs {
		add(job.Spec.Template)
	}
	return pods
}

// Behind returns the one component that a Service's port leads to, and the port there.
func (m *Manifests) Behind(t testing.TB, service string, port intstr.IntOrString) (component string, containerPort int32) {
	t.Helper()
	for _, s := range m.Services {
		i := slices.IndexFunc(s.Spec.Ports, func(p corev1.ServicePort) bool {
			return port == intstr.FromString(p.Name) || port == intstr.FromInt32(p.Port)
		})
		for name, pod := range m.Pods() {
			if s.Name == service && i >= 0 && pod.SelectedBy(&metav1.LabelSelector{MatchLabels: s.Spec.Selector}) {
				require.Empty(t, component, "the Service %s selects two components", service)
				component, containerPort = name, pod.Port(s.Spec.Ports[i].TargetPort)
			}
		}
	}
	require.NotZero(t, containerPort, "nothing is behind %s:%s", service, port.String())
	return component, containerPort
}
