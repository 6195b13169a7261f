package kube

import (
	"net/netip"
	"slices"

	networkingv1 "k8s.io/api/networking/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
)

// End is one end of a connection: a pod of the manifests, a pod in a namespace with these labels, or an address outside the cluster.
type End struct {
	Pod       *Pod
	Namespace map[string]string
	Address   string
}

// MayLeave reports whether the NetworkPolicies let a pod open a TCP connection.
func (m *Manifests) MayLeave(from Pod, to End, port int32) bool {
	return m.allows(from, networkingv1.PolicyTypeEgress, func(policy networkingv1.NetworkPolicySpec) bool {
		return slices.ContainsFunc(policy.Egress, func(rule networkingv1.NetworkPolicyEgressRule) bool {
			return hasPeer(rule.To, to) && hasPort(rule.Ports, to.Pod, port)
		})
	})
}

// MayEnter reports whether they let a pod accept one.
func (m *Manifests) MayEnter(from End, to Pod, port int32) bool {
	return m.allows(to, networkingv1.PolicyTypeIngress, func(policy networkingv1.NetworkPolicySpec) bool {
		return slices.ContainsFunc(policy.Ingress, func(rule networkingv1.NetworkPolicyIngressRule) bool {
			return hasPeer(rule.From, from) && hasPort(rule.Ports, &to, port)
		})
	})
}

// allows follows Kubernetes: a pod that no policy selects is open, and otherwise any one policy may let a connection through.
func (m *Manifests) allows(pod Pod, direction networkingv1.PolicyType, permits func(networkingv1.NetworkPolicySpec) bool) bool {
	open := true
	for _, policy := range m.Policies {
		if pod.SelectedBy(&policy.Spec.PodSelector) && slices.Contains(policy.Spec.PolicyTypes, direction) {
			if permits(policy.Spec) {
				return true
			}
			open = false
		}
	}
	return open
}

func hasPeer(peers []networkingv1.NetworkPolicyPeer, end End) bool {
	return len(peers) == 0 || slices.ContainsFunc(peers, func(peer networkingv1.NetworkPolicyPeer) bool {
		switch {
		case peer.IPBlock != nil:
			holds := func(cidr string) bool {
				return end.Address != "" && netip.MustParsePrefix(cidr).Contains(netip.MustParseAddr(end.Address))
			}
			return holds(peer.IPBlock.CIDR) && !slices.ContainsFunc(peer.IPBlock.Except, holds)
		case peer.NamespaceSelector != nil:
			selector, err := metav1.LabelSelectorAsSelector(peer.NamespaceSelector)
			return err == nil && end.Address == "" && selector.Matches(labels.Set(end.Namespace))
		}
		return end.Pod != nil && end.Pod.SelectedBy(peer.PodSelector)
	})
}

func hasPort(ports []networkingv1.NetworkPolicyPort, on *Pod, number int32) bool {
	return len(ports) == 0 || slices.ContainsFunc(ports, func(p networkingv1.NetworkPolicyPort) bool {
		return (p.Protocol == nil || *p.Protocol == "TCP") && (p.Port == nil || p.Port.IntVal == number || on != nil && on.Port(*p.Port) == number)
	})
}
