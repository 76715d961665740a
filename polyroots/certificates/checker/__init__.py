"""The checker. It trusts nothing in a certificate, and uses ball or exact arithmetic only."""
