from cascade.tools.cli import main

raise SystemExit(main())
