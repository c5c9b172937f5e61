from cascade_tools.cli import main

raise SystemExit(main())
