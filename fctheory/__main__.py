from fctheory.cli.main import main

raise SystemExit(main())
