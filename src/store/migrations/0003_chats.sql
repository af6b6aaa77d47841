CREATE TABLE `presets` (
	`owner` text NOT NULL,
	`name` text NOT NULL,
	`settings` text,
	`is_default` integer DEFAULT false NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `presets_by_owner` ON `presets` (`owner`,`name`);--> statement-breakpoint
CREATE TABLE `versions` (
	`id` integer PRIMARY KEY NOT NULL,
	`conversation_id` integer NOT NULL,
	`seq` integer NOT NULL,
	`position` integer NOT NULL,
	`within_id` integer,
	`messages` text NOT NULL,
	FOREIGN KEY (`conversation_id`) REFERENCES `conversations`(`id`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE INDEX `versions_by_conversation` ON `versions` (`conversation_id`,`seq`);--> statement-breakpoint
ALTER TABLE `attachments` ADD `text` text;--> statement-breakpoint
ALTER TABLE `conversations` ADD `search_documents` integer DEFAULT false NOT NULL;--> statement-breakpoint
ALTER TABLE `conversations` ADD `fit_history` integer DEFAULT false NOT NULL;--> statement-breakpoint
ALTER TABLE `conversations` ADD `memory_start` integer DEFAULT 0 NOT NULL;--> statement-breakpoint
ALTER TABLE `conversations` ADD `keep_steps` integer DEFAULT false NOT NULL;--> statement-breakpoint
ALTER TABLE `conversations` ADD `pinned` integer DEFAULT false NOT NULL;--> statement-breakpoint
ALTER TABLE `conversations` ADD `title` text;--> statement-breakpoint
ALTER TABLE `conversations` ADD `auto_title` text;--> statement-breakpoint
ALTER TABLE `messages` ADD `passages` text;--> statement-breakpoint
ALTER TABLE `messages` ADD `sources` text;--> statement-breakpoint
ALTER TABLE `messages` ADD `steps` text;--> statement-breakpoint
ALTER TABLE `pending_turns` ADD `is_edit` integer DEFAULT false NOT NULL;--> statement-breakpoint
CREATE VIRTUAL TABLE `message_words` USING fts5(`text`, content='', columnsize=0, detail=none, tokenize='trigram');
--> statement-breakpoint
INSERT INTO `message_words` (rowid, `text`) SELECT `conversation_id` * 16777216 + `seq`, `text` FROM `messages` ORDER BY `conversation_id`, `seq`;
--> statement-breakpoint
CREATE TRIGGER `message_words_add` AFTER INSERT ON `messages` BEGIN
	INSERT INTO `message_words` (rowid, `text`) VALUES (new.`conversation_id` * 16777216 + new.`seq`, new.`text`);
END;
--> statement-breakpoint
CREATE TRIGGER `message_words_remove` AFTER DELETE ON `messages` BEGIN
	INSERT INTO `message_words` (`message_words`, rowid, `text`) VALUES ('delete', old.`conversation_id` * 16777216 + old.`seq`, old.`text`);
END;
