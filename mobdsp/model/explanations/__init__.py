"""Why a duty or a schedule breaks the rules, in words."""
