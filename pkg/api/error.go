package api

import (
	"errors"
	"fmt"
	"strings"
	"time"
)

// Code says what kind of failure an [Error] is. Codes are stable; messages are not.
type Code string

// The API's error codes.
const (
	CodeTenantRequired     Code = "TENANT_REQUIRED"
	CodeUnauthenticated    Code = "UNAUTHENTICATED"
	CodeInvalidCredentials Code = "INVALID_CREDENTIALS" //nolint:gosec // a code, not a credential
	CodeInvalidToken       Code = "INVALID_TOKEN"
	CodeNotAMember         Code = "NOT_A_MEMBER"
	CodeForbidden          Code = "FORBIDDEN"
	CodeEscalation         Code = "ESCALATION"
	CodeUserInactive       Code = "USER_INACTIVE"
	CodeTenantArchived     Code = "TENANT_ARCHIVED"
	CodeBootstrapClosed    Code = "BOOTSTRAP_CLOSED"
	CodeNotFound           Code = "NOT_FOUND"
	CodeMethodNotAllowed   Code = "METHOD_NOT_ALLOWED"
	CodeAlreadyMember      Code = "ALREADY_MEMBER"
	CodeLastOwner          Code = "LAST_OWNER"
	CodeLastRole           Code = "LAST_ROLE"
	CodeSystemRole         Code = "SYSTEM_ROLE"
	CodeRoleInUse          Code = "ROLE_IN_USE"
	CodeInvitationRequired Code = "INVITATION_REQUIRED"
	CodeConflict           Code = "CONFLICT"
	CodeTooLarge           Code = "TOO_LARGE"
	CodeValidation         Code = "VALIDATION_ERROR"
	CodeRateLimited        Code = "RATE_LIMITED"
	CodeInternal           Code = "INTERNAL"
	CodeUnavailable        Code = "UNAVAILABLE"
)

// Status returns the HTTP status that goes with the code.
func (c Code) Status() int {
	switch c {
	case CodeTenantRequired:
		return 400
	case CodeUnauthenticated, CodeInvalidCredentials, CodeInvalidToken:
		return 401
	case CodeNotAMember, CodeForbidden, CodeEscalation, CodeUserInactive, CodeTenantArchived, CodeBootstrapClosed:
		return 403
	case CodeNotFound:
		return 404
	case CodeMethodNotAllowed:
		return 405
	case CodeAlreadyMember, CodeLastOwner, CodeLastRole, CodeSystemRole, CodeRoleInUse,
		CodeInvitationRequired, CodeConflict:
		return 409
	case CodeTooLarge:
		return 413
	case CodeValidation:
		return 422
	case CodeRateLimited:
		return 429
	case CodeUnavailable:
		return 503
	default:
		return 500
	}
}

// Error is a failure whose message is safe to show to the caller.
type Error struct {
	Code    Code         `json:"code"`
	Message string       `json:"message"`
	Details []FieldError `json:"details,omitempty"`
	// RetryAfter travels as the Retry-After header.
	RetryAfter time.Duration `json:"-"`
}

// FieldError is one fault in a request.
type FieldError struct {
	Field   string `json:"field"`
	Message string `json:"message"`
}

// Errorf returns an [Error] with a formatted message.
func Errorf(code Code, format string, args ...any) *Error {
	return &Error{Code: code, Message: fmt.Sprintf(format, args...)}
}

func (e *Error) Error() string {
	var text strings.Builder
	text.WriteString(e.Message)
	for _, detail := range e.Details {
		fmt.Fprintf(&text, "; %s: %s", detail.Field, detail.Message)
	}
	return text.String()
}

// CodeOf returns the code of the [Error] in err's chain: "" for nil, and
// [CodeInternal] if there is none.
func CodeOf(err error) Code {
	if err == nil {
		return ""
	}
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Code
	}
	return CodeInternal
}
