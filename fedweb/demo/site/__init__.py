"""The example dApp as a site: some periods that have passed, and a made-up crowd that keeps coming."""
