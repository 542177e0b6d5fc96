"""The walk-round on a phone: its static pages, what they are told of an audit, and sharing over Wi-Fi."""
