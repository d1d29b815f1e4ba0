"""Chapter V: releases of which an uncertain share arrives."""
