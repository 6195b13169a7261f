package kube

import (
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/util/intstr"

	"github.com/partywall/partywall/contracts/internal/harness"
)

// Node stands in for a cluster. A pod is a process with its container's command and settings, a
// mount is a folder, and a pod's port or a Service is a loopback address. Nothing else is enforced.
type Node struct {
	*Manifests
	t         testing.TB
	host      harness.Host
	secret    map[string]string
	addresses map[string]string
}

// NewNode returns a node on which secret is the Secret named partywall.
func NewNode(t testing.TB, m *Manifests, secret map[string]string) *Node {
	return &Node{m, t, harness.NewHost(), secret, map[string]string{}}
}

// URL returns where a component's declared port is.
func (n *Node) URL(component string, port intstr.IntOrString) string {
	number := n.Pods()[component].Port(port)
	require.NotZero(n.t, number, "%s does not declare the port %s", component, port.String())
	key := fmt.Sprint(component, number)
	if n.addresses[key] == "" {
		n.addresses[key] = n.host.NewAddress()
	}
	return "http://" + n.addresses[key]
}

// ServiceURL returns where a Service's port leads.
func (n *Node) ServiceURL(service string, port intstr.IntOrString) string {
	component, number := n.Behind(n.t, service, port)
	return n.URL(component, intstr.FromInt32(number))
}

// Command returns the command of a component's container, with further settings.
func (n *Node) Command(component string, settings ...string) *exec.Cmd {
	pod := n.Pods()[component]
	root := n.mount(pod)
	var env []string
	for name, value := range n.settingsOf(pod.Container()) {
		address, _ := url.Parse(value)
		switch {
		case strings.HasSuffix(name, "_ADDR"):
			port, onEveryAddress := strings.CutPrefix(value, ":")
			require.True(n.t, onEveryAddress, "no other pod could reach %s=%s", name, value)
			value = strings.TrimPrefix(n.URL(component, intstr.Parse(port)), "http://")
		case strings.HasPrefix(value, "http://"):
			value = n.ServiceURL(address.Hostname(), intstr.Parse(address.Port()))
		case strings.HasPrefix(value, "/"):
			value = root + value
		}
		env = append(env, name+"="+value)
	}
	args := slices.Concat(pod.Container().Command, pod.Container().Args)
	cmd, err := harness.Command(args[0], nil, args[1:]...)
	require.NoError(n.t, err)
	cmd.Env, cmd.Dir = slices.Concat(env, settings), root
	return cmd
}

func (n *Node) settingsOf(container corev1.Container) map[string]string {
	settings := map[string]string{}
	for _, source := range container.EnvFrom {
		i := slices.IndexFunc(n.ConfigMaps, func(c corev1.ConfigMap) bool { return c.Name == source.ConfigMapRef.Name })
		require.NotEqual(n.t, -1, i, "no ConfigMap %s", source.ConfigMapRef.Name)
		maps.Copy(settings, n.ConfigMaps[i].Data)
	}
	for _, setting := range container.Env {
		if setting.ValueFrom == nil {
			settings[setting.Name] = setting.Value
		} else if ref := setting.ValueFrom.SecretKeyRef; ref.Optional == nil || !*ref.Optional || n.secret[ref.Key] != "" {
			settings[setting.Name] = n.key(ref.Name, ref.Key)
		}
	}
	return settings
}

func (n *Node) key(secret, key string) string {
	require.True(n.t, secret == "partywall" && n.secret[key] != "", "there is no key %s in a Secret %s", key, secret)
	return n.secret[key]
}

// mount returns a folder that holds the pod's mounts and nothing else.
func (n *Node) mount(pod Pod) (root string) {
	root = n.t.TempDir()
	for _, mount := range pod.Container().VolumeMounts {
		i := slices.IndexFunc(pod.Spec.Volumes, func(v corev1.Volume) bool { return v.Name == mount.Name })
		require.NotEqual(n.t, -1, i, "no volume %s", mount.Name)
		require.NoError(n.t, os.MkdirAll(root+mount.MountPath, 0o700))
		source := pod.Spec.Volumes[i].Secret
		for _, item := range source.Items {
			require.NoError(n.t, os.WriteFile(filepath.Join(root, mount.MountPath, item.Path), []byte(n.key(source.SecretName, item.Key)), 0o400))
		}
	}
	return root
}

// Start starts a component and returns once its container's three probes pass.
func (n *Node) Start(component string, settings ...string) *harness.Process {
	container := n.Pods()[component].Container()
	process, err := harness.Spawn(n.Command(component, settings...), func(*harness.Process) bool {
		return n.Passes(component, container.StartupProbe) && n.Passes(component, container.LivenessProbe) && n.Passes(component, container.ReadinessProbe)
	})
	require.NoError(n.t, err)
	n.t.Cleanup(process.Kill)
	return process
}

// Passes runs a probe once.
func (n *Node) Passes(component string, probe *corev1.Probe) bool {
	return harness.Status(n.URL(component, probe.HTTPGet.Port)+probe.HTTPGet.Path) == http.StatusOK
}
