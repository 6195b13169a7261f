// Package deploy_test checks what is in deploy/. The acceptance tests run the services as the manifests say.
package deploy_test

import (
	"fmt"
	"maps"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/util/intstr"

	"github.com/partywall/partywall/contracts/internal/harness"
	"github.com/partywall/partywall/contracts/internal/kube"
)

var services = []string{"gateway", "auth", "tenancy", "audit"}

// inBoth runs a check on the base and on the example overlay.
func inBoth(t *testing.T, check func(t *testing.T, m *kube.Manifests, pods map[string]kube.Pod)) {
	for _, folder := range []string{"base", "example"} {
		t.Run(folder, func(t *testing.T) {
			m := kube.Render(t, folder)
			require.ElementsMatch(t, append([]string{"migrate"}, services...), slices.Collect(maps.Keys(m.Pods())))
			check(t, m, m.Pods())
		})
	}
}

func TestEveryContainerIsConfinedAndHasLimits(t *testing.T) {
	inBoth(t, func(t *testing.T, _ *kube.Manifests, pods map[string]kube.Pod) {
		for name, pod := range pods {
			require.Len(t, pod.Spec.Containers, 1, name)
			container := pod.Container()
			assert.Equal(t, &corev1.SecurityContext{
				AllowPrivilegeEscalation: new(false), ReadOnlyRootFilesystem: new(true), Capabilities: &corev1.Capabilities{Drop: []corev1.Capability{"ALL"}},
			}, container.SecurityContext, name)
			assert.Equal(t, new(true), pod.Spec.SecurityContext.RunAsNonRoot, name)
			assert.Equal(t, new(false), pod.Spec.AutomountServiceAccountToken, name)
			assert.Len(t, container.Resources.Requests, 2, name)
			assert.Len(t, container.Resources.Limits, 2, name)
			assert.Equal(t, pods["gateway"].Container().Image, container.Image, name)
		}
	})
}

func TestEachServiceIsScaledKeptUpAndGivenTimeToLeave(t *testing.T) {
	inBoth(t, func(t *testing.T, m *kube.Manifests, pods map[string]kube.Pod) {
		delay, err := strconv.ParseInt(m.ConfigMaps[0].Data["SHUTDOWN_DELAY_SECONDS"], 10, 64)
		require.NoError(t, err)
		assert.GreaterOrEqual(t, delay, int64(5))
		var scaled, budgeted, deployed []string
		for _, autoscaler := range m.Autoscalers {
			scaled = append(scaled, autoscaler.Spec.ScaleTargetRef.Name)
			assert.GreaterOrEqual(t, *autoscaler.Spec.MinReplicas, int32(2))
		}
		for _, deployment := range m.Deployments {
			pod := kube.Pod{PodTemplateSpec: deployment.Spec.Template}
			deployed = append(deployed, deployment.Name)
			for _, budget := range m.Budgets {
				if pod.SelectedBy(budget.Spec.Selector) {
					budgeted = append(budgeted, deployment.Name)
				}
			}
			assert.True(t, pod.SelectedBy(deployment.Spec.Selector), deployment.Name)
			assert.False(t, pods["migrate"].SelectedBy(deployment.Spec.Selector), deployment.Name)
			assert.Greater(t, *pod.Spec.TerminationGracePeriodSeconds, delay+20, deployment.Name)
			assert.NotZero(t, pod.Port(intstr.Parse(pod.Annotations["prometheus.io/port"])), deployment.Name)
		}
		assert.ElementsMatch(t, deployed, scaled)
		assert.ElementsMatch(t, deployed, budgeted)
	})
}

func TestEachPodGetsOnlyTheSecretsThatItNeeds(t *testing.T) {
	const shared = " jwt-secret jwt-secondary-secret redis-url ca.pem"
	pods := kube.Render(t, "example").Pods()
	for name, needs := range map[string]string{
		"gateway": "",
		"auth":    "auth-database-url bootstrap-token smtp-url" + shared,
		"tenancy": "tenancy-database-url" + shared,
		"audit":   "audit-database-url audit-key" + shared,
		"migrate": "owner-database-url auth-database-url tenancy-database-url audit-database-url app-database-url strict-app-database-url jobs-database-url ca.pem",
	} {
		var gets []string
		for _, volume := range pods[name].Spec.Volumes {
			require.NotEmpty(t, volume.Secret.Items, "%s mounts a whole Secret", name)
			for _, item := range volume.Secret.Items {
				gets = append(gets, item.Key)
			}
		}
		for _, setting := range pods[name].Container().Env {
			if setting.ValueFrom != nil {
				gets = append(gets, setting.ValueFrom.SecretKeyRef.Key)
			}
		}
		for _, source := range pods[name].Container().EnvFrom {
			assert.Nil(t, source.SecretRef, "%s reads a whole Secret", name)
		}
		assert.ElementsMatch(t, strings.Fields(needs), gets, name)
	}
}

func TestServicesReachEachOtherExactlyWhereTheyHaveAContract(t *testing.T) {
	inBoth(t, func(t *testing.T, m *kube.Manifests, pods map[string]kube.Pod) {
		for caller, from := range pods {
			for callee, to := range pods {
				_, err := os.Stat(filepath.Join(harness.Root(), "contracts/pacts", caller+"-"+callee+".json"))
				for _, port := range to.Container().Ports {
					calls := err == nil && port.Name == "http"
					assert.Equal(t, calls, m.MayLeave(from, kube.End{Pod: &to}, port.ContainerPort), "%s leaving for %s", caller, callee)
					assert.Equal(t, calls, m.MayEnter(kube.End{Pod: &from}, to, port.ContainerPort), "%s entering %s", caller, callee)
				}
			}
		}
	})
}

func TestOnlyTheGatewayIsOpenToClientsAndOnlyMetricsPortsToMonitoring(t *testing.T) {
	inBoth(t, func(t *testing.T, m *kube.Manifests, pods map[string]kube.Pod) {
		backend := m.Ingresses[0].Spec.Rules[0].HTTP.Paths[0].Backend.Service
		entry, public := m.Behind(t, backend.Name, intstr.FromString(backend.Port.Name))
		assert.Equal(t, "gateway", entry)
		in := func(label string) kube.End { return kube.End{Namespace: map[string]string{label: "true"}} }
		for name, pod := range pods {
			for _, declared := range pod.Container().Ports {
				port := declared.ContainerPort
				assert.Equal(t, name == entry && port == public, m.MayEnter(in("partywall-client"), pod, port), "%s:%d", name, port)
				assert.Equal(t, fmt.Sprint(port) == pod.Annotations["prometheus.io/port"], m.MayEnter(in("partywall-monitoring"), pod, port), "%s:%d", name, port)
				assert.False(t, m.MayEnter(in("any-other"), pod, port), "%s:%d", name, port)
			}
		}
	})
}

// The addresses here are only compared with the policies. Nothing connects to them.
func TestEachPodReachesOnlyTheServersThatItUses(t *testing.T) {
	m := kube.Render(t, "example")
	for server, users := range map[string]string{
		"10.0.1.5:5432": "auth tenancy audit migrate", "10.0.1.5:26379": "auth tenancy audit migrate", "10.0.2.5:5432": "",
		"10.0.2.5:587": "auth", "203.0.113.9:443": "audit", "10.0.2.5:443": "", "169.254.0.1:80": "",
		"10.0.2.5:53": "gateway auth tenancy audit migrate",
	} {
		to := netip.MustParseAddrPort(server)
		for name, pod := range m.Pods() {
			assert.Equal(t, slices.Contains(strings.Fields(users), name), m.MayLeave(pod, kube.End{Address: to.Addr().String()}, int32(to.Port())), "%s to %s", name, server)
		}
	}
}
