"""Speed and memory, beside the tools that users would pick instead. Run it on an idle machine."""
